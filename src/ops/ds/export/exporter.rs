//! Writing the bytes of an export, in its format.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::dataset::{MemberName, RecordSink, Tally, Tee};
use crate::diagnostic::{Reporter, Result, bail};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::iebcopy::unload_layout;
use crate::format::xmit::{Transmission, XmitWriter};
use crate::ops::Context;
use crate::ops::ds::codec::codec_for;
use crate::ops::ds::endpoint::source_codepage;
use crate::ops::ds::report::Transferred;
use crate::ops::gate::Action;
use crate::ops::image::ImageSource;
use crate::store::{DataFormat, DataSet, DataWriter, RAW_EXTENSION, StoredMember, TEXT_EXTENSION};
use crate::sys;
use crate::workstation::transfer::{Endpoint, Format, Transfer};
use crate::workstation::{Codec, ExportFolder, detect};

/// Writes one data set or member, and counts what it has written.
pub struct Exporter<'a> {
    pub context: &'a Context,
    pub transfer: &'a Transfer,
    pub data_set: &'a DataSet,
    member: Option<MemberName>,
    codec: Codec<'a>,
    pub format: Format,
    tally: Tally,
    /// How many members were written, if a library was.
    pub members: Option<usize>,
}

impl<'a> Exporter<'a> {
    /// The name of `target` decides the format, unless the transfer gives one.
    pub fn new(
        context: &'a Context,
        endpoint: &'a Endpoint,
        data_set: &'a DataSet,
        target: &Path,
    ) -> Result<Self> {
        let transfer = &endpoint.transfer;
        let codepage = source_codepage(transfer, data_set);
        let codec = codec_for(context, transfer, data_set.organization(), codepage)?;
        let format = if transfer.format.is_none() && detect::is_named_xmit(target) {
            Format::Xmit
        } else {
            codec.format_of(target)
        };
        let member = endpoint.reference.member;
        let tally = Tally::default();
        Ok(Self { context, transfer, data_set, member, codec, format, tally, members: None })
    }

    /// A whole library needs a folder, unless its format holds all the members in one file.
    pub fn writes_folder(&self) -> bool {
        let is_library = self.data_set.organization().is_library() && self.member.is_none();
        is_library && !self.format.holds_data_set()
    }

    /// Writes everything as one file.
    pub fn write_file(&mut self, output: &mut dyn Write) -> Result<()> {
        if self.format.holds_data_set() {
            return self.write_image(output);
        }
        self.codec.write(self.format, output, |sink| {
            Ok(self
                .data_set
                .send(self.member, &mut Tee(&mut self.tally, &mut Interruptible { sink }))?)
        })
    }

    fn write_image(&mut self, output: &mut dyn Write) -> Result<()> {
        let image = ImageSource::measure(self.data_set, self.member, self.context.threads)?;
        for objection in image.objections()? {
            self.context.warn(objection.within(&self.data_set.address));
        }
        self.members = image.members();
        // The records of an unload are not those of the members, so they are not counted.
        if self.members.is_none() {
            self.tally = image.tally(Transmission::UNLOAD_BLKSIZE);
        }
        if self.format == Format::Unload {
            self.write_unload(&image, output)?;
        } else {
            self.write_xmit(&image, output)?;
        }
        image.check_unchanged()
    }

    fn write_unload(&self, image: &ImageSource, output: &mut dyn Write) -> Result<()> {
        let organization = self.data_set.organization();
        let layout = match organization.layout() {
            Some(layout) if organization.is_library() => layout,
            _ => {
                let address = &self.data_set.address;
                bail!(WrongKind, "{address} is {organization}, and only a library can be unloaded");
            }
        };
        let blksize = unload_layout(layout).blksize;
        let mut writer = FrameWriter::new(output, Framing::Rdw);
        image.send(blksize, &mut Interruptible { sink: &mut writer })?;
        Ok(())
    }

    fn write_xmit(&self, image: &ImageSource, output: &mut dyn Write) -> Result<()> {
        let directory_blocks = image.directory_blocks_to_allocate(self.data_set.attributes());
        let transmission = Transmission {
            name: &self.data_set.address.name,
            organization: self.data_set.organization(),
            holds_programs: image.holds_programs(),
            directory_blocks: directory_blocks.unwrap_or(0),
            size: image.tally(Transmission::UNLOAD_BLKSIZE).bytes,
            sent: self.context.now(),
        };
        let mut writer = XmitWriter::begin(output, &transmission)?;
        image.send(Transmission::UNLOAD_BLKSIZE, &mut Interruptible { sink: &mut writer })?;
        writer.finish()?;
        Ok(())
    }

    /// Writes a member of `folder`. `stem` is the path of its file less the extension, and the
    /// result is the whole path.
    pub fn write_member(
        &mut self,
        stored: &StoredMember,
        stem: PathBuf,
        folder: &ExportFolder,
    ) -> Result<PathBuf> {
        let stored_as = self.data_set.format();
        let mut send = |sink: &mut dyn RecordSink| -> io::Result<()> {
            Ok(stored
                .file
                .send(stored_as, &mut Tee(&mut self.tally, &mut Interruptible { sink }))?)
        };
        // Unless the user says otherwise, a member is text or raw as it would be in a store.
        if self.transfer.format.is_none() && !self.transfer.describes_text() {
            let codepage = source_codepage(self.transfer, self.data_set);
            let written_as = DataFormat { codepage, encoding: None, ..stored_as };
            let was_raw = folder.has_raw_file(stored.member.name());
            let mut writer = DataWriter::new(stem, written_as, was_raw);
            send(&mut writer)?;
            return Ok(writer.finish().write()?);
        }
        let format = self.transfer.format.unwrap_or(Format::Text);
        let path = stem.with_extension(if format == Format::Text {
            TEXT_EXTENSION
        } else {
            RAW_EXTENSION
        });
        let mut output = BufWriter::new(File::create_new(&path)?);
        self.codec.write(format, &mut output, send)?;
        output.flush()?;
        Ok(path)
    }

    /// `action` is what became of the target.
    pub fn finish(self, action: Action) -> Transferred {
        Transferred {
            name: self.data_set.address.name.to_string(),
            member: self.member.map(|member| member.to_string()),
            summary: self.data_set.organization().to_string(),
            action,
            records: self.tally.records,
            members: self.members,
            truncated: 0,
        }
    }
}

/// Passes records on until the user presses Ctrl-C.
struct Interruptible<'a> {
    sink: &'a mut dyn RecordSink,
}

impl RecordSink for Interruptible<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        sys::check_interrupt()?;
        self.sink.put(record)
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        sys::check_interrupt()?;
        self.sink.put_fixed(records, length)
    }
}
