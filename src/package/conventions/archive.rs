//! How an archive is named inside, and compressed.

use crate::dataset::keywords;
use crate::format::lzw::Clearing;
use crate::store::unix::UnixPath;

keywords! {
    /// How a file is named in an archive.
    #[derive(PartialOrd, Ord)]
    pub enum NameForm {
        Dotted = "./name",
        Plain = "name",
        /// Only a UNIX file has such a path.
        Absolute = "/original/path",
    }
}

keywords! {
    /// Where GIMFAF.XML is in its archive.
    pub enum AttributesPlace {
        First = "first",
        Last = "last",
    }
}

keywords! {
    /// The dialect of pax that is written.
    pub enum HeaderForm {
        Ustar = "ustar",
    }
}

keywords! {
    pub enum Compression {
        Lzw = "compress",
        Gzip = "gzip",
        None = "none",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArchiveConventions {
    pub attributes_name: NameForm,
    pub attributes_place: AttributesPlace,
    pub image_name: NameForm,
    pub file_name: NameForm,
    pub directory_names: NameForm,
    pub headers: HeaderForm,
    pub compression: Compression,
    pub clearing: Clearing,
}

impl Default for ArchiveConventions {
    fn default() -> Self {
        Self {
            attributes_name: NameForm::Dotted,
            attributes_place: AttributesPlace::First,
            image_name: NameForm::Dotted,
            file_name: NameForm::Dotted,
            directory_names: NameForm::Dotted,
            headers: HeaderForm::Ustar,
            compression: Compression::Lzw,
            clearing: Clearing::EachChunk,
        }
    }
}

impl NameForm {
    /// The name of a file that has no original path, and is called `name`.
    pub fn of(self, name: &str) -> String {
        match self {
            Self::Dotted => format!("./{name}"),
            Self::Plain | Self::Absolute => name.to_owned(),
        }
    }

    /// The name of a single UNIX file, which is otherwise called `name`.
    pub fn of_file(self, name: &str, original: &UnixPath) -> String {
        if self == Self::Absolute { original.to_string() } else { self.of(name) }
    }

    /// Renames `path`, which starts with `./` and lies in the directory `original`.
    pub fn rename(self, path: &mut Vec<u8>, original: &UnixPath) {
        let Some(relative) = path.strip_prefix(b"./") else { return };
        match self {
            Self::Dotted => {}
            // The directory itself has no other relative name.
            Self::Plain if relative.is_empty() => {}
            Self::Plain => *path = relative.to_vec(),
            Self::Absolute => {
                let directory = original.as_str().trim_end_matches('/');
                *path = [directory.as_bytes(), b"/", relative].concat();
            }
        }
    }
}
