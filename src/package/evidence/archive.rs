//! What an archive shows: the form of its GIMFAF.XML, and the names of its files.

use std::collections::BTreeSet;

use super::Evidence;
use super::image::ImageBytes;
use super::text_form::TextKeys;
use crate::format::pax::{Dialect, Entry, Kind};
use crate::input::{OnRead, ReadOptions, is_top_directory, no_progress};
use crate::package::conventions::{AttributesPlace, HeaderForm, Key, NameForm};
use crate::package::markup::Markup;
use crate::package::{
    Archive, Envelope, FILE_ATTRIBUTES, FileType, Hashing, Item, Original, Result, XmlFile,
    is_file_attributes,
};

impl Evidence {
    pub(super) fn add_archive(
        &mut self,
        item: &Item,
        read_options: &ReadOptions,
        on_read: OnRead,
    ) -> Result<()> {
        let (info, attributes) = item.info_and_bytes(read_options)?;
        let Envelope::Pax { compression, attributes_position, .. } = info.envelope else {
            return Ok(());
        };
        self.add_text_form(TextKeys::FILE_ATTRIBUTES, &attributes);
        self.add_unknown_names(XmlFile::FileAttributes, &attributes)?;
        // An index may list archives that were made earlier, so its level is the one that counts.
        if !item.is_listed()
            && let Some(level) = level_of(&attributes)?
        {
            self.add_level(&level);
        }

        let image = item.read(&info, Hashing::Whole, read_options, on_read, |archive| {
            self.add_entries(archive, attributes_position)
        })?;
        // The first reading has proved the hash and been charged to the budget.
        if let Some(image) = image {
            item.read(&info, Hashing::Skip, &read_options.renewed(), no_progress(), |archive| {
                self.add_framing(archive, &image)
            })?;
        }
        self.add_compression(compression, &item.blob()?, &read_options.renewed())
    }

    /// Goes through the archive, in which GIMFAF.XML is entry `attributes_position`. Gives the
    /// image of a data set, if there is one.
    fn add_entries(
        &mut self,
        archive: &mut Archive,
        attributes_position: usize,
    ) -> Result<Option<ImageBytes>> {
        let attributes = &archive.info.attributes;
        let mut image = None;
        let mut count = 0;
        let mut has_namesake = false;
        let mut directory_forms = BTreeSet::new();
        while let Some(entry) = archive.pax().next_entry()? {
            let is_file = matches!(entry.kind, Kind::File { .. });
            match &attributes.original {
                _ if count == attributes_position => {
                    self.add_name(Key::AttributesName, &entry, FILE_ATTRIBUTES);
                }
                Original::Directory(_) => {
                    has_namesake |= is_file_attributes(&entry);
                    directory_forms.insert(forms_in_directory(&entry));
                }
                Original::File(path) if is_file && entry.path == path.as_str().as_bytes() => {
                    self.saw(Key::FileName, NameForm::Absolute);
                }
                Original::File(_) if is_file => {
                    self.add_name(
                        Key::FileName,
                        &entry,
                        FileType::image_name(attributes.file_type),
                    );
                }
                Original::DataSet { .. } if is_file => {
                    let name = FileType::image_name(attributes.file_type);
                    self.add_name(Key::ImageName, &entry, name);
                    image = ImageBytes::read(archive.pax())?;
                }
                _ => {}
            }
            count += 1;
        }

        for forms in directory_forms {
            self.saw_any_of(Key::DirectoryNames, forms);
        }
        // Whatever the convention, GIMFAF.XML must come before a packed file of its name.
        if count > 1 && !has_namesake {
            self.add_attributes_place(attributes_position, count);
        }
        self.add_dialect(archive.pax().dialect());
        Ok(image)
    }

    /// `entry` is a file that we would call `name`.
    fn add_name(&mut self, key: Key, entry: &Entry, name: &str) {
        let forms = [NameForm::Dotted, NameForm::Plain];
        match forms.into_iter().find(|form| form.of(name).as_bytes() == entry.path) {
            Some(form) => self.saw(key, form),
            None if entry.path.starts_with(b"/") => {
                self.saw_obstacle(key, "a file has an absolute path that is not its original one");
            }
            None => self.saw_obstacle(key, "a file is not named after the type of its entry"),
        }
    }

    fn add_attributes_place(&mut self, position: usize, entries: usize) {
        if position == 0 {
            self.saw(Key::AttributesPlace, AttributesPlace::First);
        } else if position + 1 == entries {
            self.saw(Key::AttributesPlace, AttributesPlace::Last);
        } else {
            self.saw_obstacle(Key::AttributesPlace, "it is between other files");
        }
    }

    fn add_dialect(&mut self, dialect: Dialect) {
        let name = match dialect {
            Dialect::Ustar => return self.saw(Key::Headers, HeaderForm::Ustar),
            Dialect::Other => "GNU tar, or an older one",
            Dialect::Pax => "pax, with global headers",
            Dialect::Os390 => "os390",
        };
        self.saw_obstacle(Key::Headers, format!("the dialect is {name}"));
    }
}

/// The forms that give an entry of a directory its name.
fn forms_in_directory(entry: &Entry) -> &'static [NameForm] {
    if is_top_directory(entry) {
        &[NameForm::Dotted, NameForm::Plain]
    } else if entry.path.starts_with(b"./") {
        &[NameForm::Dotted]
    } else if entry.path.starts_with(b"/") {
        &[NameForm::Absolute]
    } else {
        &[NameForm::Plain]
    }
}

fn level_of(attributes: &[u8]) -> Result<Option<String>> {
    Markup::read(attributes, XmlFile::FileAttributes, |markup| {
        Ok(markup.tags().find_map(|tag| tag.value("level")).map(str::to_owned))
    })
}
