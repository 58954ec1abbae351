//! The data set that a file link describes.
//!
//! What the link does not give comes from the data set that exists, and only then from PERCON's
//! defaults.

use super::file_link::{AccessMethod, BlockControl, FileLink, OpenMode, PAGE};
use crate::dataset::codepage::BLANK;
use crate::dataset::{
    AttributeSpec, Cluster, ClusterKind, DsOrg, DsType, MAX_BLOCK, Organization, RecordFormat,
    RecordKind,
};
use crate::diagnostic::{Message, Result, bail, message};
use crate::workstation::transfer::{
    Arrangement, DeferredSettings, DestinationFacts, Existence, Mode, Transfer,
};

/// A variable record's length field, which BS2000 counts in record sizes and key positions.
const LENGTH_FIELD: u16 = 4;
const DEFAULT_KEY_LENGTH: u8 = 8;

impl DeferredSettings for FileLink {
    fn apply(&self, destination: DestinationFacts, transfer: &mut Transfer) -> Result<()> {
        let file = LinkedFile::new(*self, destination);
        if let Some(open_mode) = self.open_mode {
            set_mode(&mut transfer.mode, open_mode, file.method)?;
        }
        transfer.fitting.truncates = true;
        transfer.fitting.pad = Some(BLANK);

        let length = file.data_length(&mut transfer.warnings)?;
        let attributes = match file.method {
            AccessMethod::Upam => {
                transfer.fitting.longest = Some(length);
                AttributeSpec { dsntype: Some(DsType::Lds), ..AttributeSpec::default() }
            }
            AccessMethod::Isam => {
                transfer.fitting.fixed = (file.kind == RecordKind::Fixed).then_some(length);
                file.keyed_attributes(length)?
            }
            AccessMethod::Sam | AccessMethod::Btam => {
                let dsorg = (!destination.writes_members).then_some(DsOrg::Sequential);
                AttributeSpec { dsorg, ..file.layout_attributes(length) }
            }
        };
        transfer.attributes = std::mem::take(&mut transfer.attributes).or(&attributes);
        Ok(())
    }
}

/// A file link whose access method and record format are settled.
struct LinkedFile {
    link: FileLink,
    method: AccessMethod,
    kind: RecordKind,
    /// The data set that exists, if it has this access method and record format.
    cataloged: Option<Organization>,
}

impl LinkedFile {
    fn new(link: FileLink, destination: DestinationFacts) -> Self {
        let default_method = match destination.existing {
            Some(organization) => access_method_of(organization),
            None if destination.writes_members => AccessMethod::Sam,
            None => AccessMethod::Isam,
        };
        let method = link.access_method.unwrap_or(default_method);
        // A tape's file is kept as a sequential data set.
        let kept_as = if method == AccessMethod::Btam { AccessMethod::Sam } else { method };
        let existing = destination.existing.filter(|&old| access_method_of(old) == kept_as);

        let existing_kind = existing.and_then(Organization::layout).map(|old| old.recfm().kind);
        let default_kind = if method == AccessMethod::Isam && destination.is_fixed_ksds {
            RecordKind::Fixed
        } else {
            existing_kind.unwrap_or(RecordKind::Variable)
        };
        let kind = link.record_format.unwrap_or(default_kind);
        let cataloged = if existing_kind.is_none_or(|old| old == kind) { existing } else { None };
        Self { link, method, kind, cataloged }
    }

    /// The bytes that come before the data of each record.
    fn length_field(&self) -> u16 {
        if self.kind == RecordKind::Variable { LENGTH_FIELD } else { 0 }
    }

    /// The most bytes of data that a record holds.
    fn data_length(&self, warnings: &mut Vec<Message>) -> Result<u16> {
        // UPAM has blocks and no records, so RECORD-SIZE means nothing to it.
        if self.method == AccessMethod::Upam {
            return self.greatest_record_size();
        }
        if let Some(organization) = self.cataloged
            && self.link.record_size.is_none()
            && self.link.buffer_length.is_none()
        {
            return Ok(organization.shape().max() as u16);
        }
        Ok(self.record_size(warnings)?.saturating_sub(self.length_field()))
    }

    /// RECORD-SIZE. If that is absent, zero or too great, the greatest that the block allows.
    fn record_size(&self, warnings: &mut Vec<Message>) -> Result<u16> {
        let greatest = self.greatest_record_size()?;
        match self.link.record_size {
            None | Some(0) => Ok(greatest),
            Some(size) if size <= u32::from(greatest) => Ok(size as u16),
            Some(size) => {
                let block = self.block_length();
                let warning = message!(
                    RecordLength,
                    "RECORD-SIZE {size} is more than a block of {block} \
                     bytes allows, so {greatest} is used"
                );
                warnings.push(warning.hint("raise BUFFER-LENGTH, as in *STD(SIZE=16)"));
                Ok(greatest)
            }
        }
    }

    fn block_length(&self) -> u32 {
        self.link.buffer_length.unwrap_or(PAGE)
    }

    fn greatest_record_size(&self) -> Result<u16> {
        let needs_pages = matches!(self.method, AccessMethod::Isam | AccessMethod::Upam);
        if needs_pages && !self.block_length().is_multiple_of(PAGE) {
            bail!(Conflict, "nonstandard blocks are for tapes, not for {}", self.method);
        }
        let room = self.block_length() - self.block_overhead()?;
        // BS2000's largest block is a little larger than any that z/OS has.
        let limit = MAX_BLOCK - self.length_field();
        Ok(room.min(u32::from(limit)) as u16)
    }

    /// The bytes of a block that a record can't use, from PERCON's table of record sizes.
    fn block_overhead(&self) -> Result<u32> {
        use AccessMethod::{Isam, Sam, Upam};
        let control = self.link.block_control.unwrap_or(BlockControl::PamKey);
        match (self.method, control, self.kind) {
            (Isam, BlockControl::No, _) => {
                bail!(Conflict, "ISAM needs BLOCK-CONTROL-INFO *PAMKEY or *WITHIN-DATA-BLOCK")
            }
            (Isam, _, RecordKind::Undefined) => {
                bail!(Conflict, "ISAM needs RECORD-FORMAT *FIXED or *VARIABLE")
            }
            (Sam, BlockControl::WithinData, _) => Ok(16),
            (Upam, BlockControl::WithinData, _) => Ok(12),
            (Sam, _, RecordKind::Variable) | (Isam, _, RecordKind::Fixed) => Ok(4),
            _ => Ok(0),
        }
    }

    /// The KSDS for an ISAM file whose records hold `length` bytes of data.
    fn keyed_attributes(&self, length: u16) -> Result<AttributeSpec> {
        let old_key = self.cataloged.and_then(Organization::key);
        let keyoff = match self.link.key_position {
            Some(position) => Some(self.key_offset(position)?),
            None => old_key.map(|key| key.offset),
        };
        let keylen = self.link.key_length.or(old_key.map(|key| key.length));
        Ok(AttributeSpec {
            dsntype: Some(DsType::Ksds),
            lrecl: Some(length),
            keyoff,
            keylen: Some(keylen.unwrap_or(DEFAULT_KEY_LENGTH)),
            ..AttributeSpec::default()
        })
    }

    /// A position counts from 1 and includes the length field. An offset does neither.
    fn key_offset(&self, position: u16) -> Result<u16> {
        let first = self.length_field() + 1;
        if position < first {
            bail!(
                BadValue,
                "KEY-POSITION is {position}, but a variable record's \
                 data starts at position {first}"
            );
        }
        Ok(position - first)
    }

    /// The layout of a sequential file whose records hold `length` bytes of data.
    fn layout_attributes(&self, length: u16) -> AttributeSpec {
        let is_undefined = self.kind == RecordKind::Undefined;
        let recfm = match self.cataloged.and_then(Organization::layout) {
            Some(layout) => layout.recfm(),
            None => RecordFormat { kind: self.kind, blocked: !is_undefined, ..RecordFormat::U },
        };
        let mut spec = AttributeSpec { recfm: Some(recfm), ..AttributeSpec::default() };
        if is_undefined {
            spec.blksize = Some(length);
        } else {
            spec.lrecl = Some(length + self.length_field());
        }
        spec
    }
}

fn access_method_of(organization: Organization) -> AccessMethod {
    match organization {
        Organization::Vsam(Cluster { kind: ClusterKind::Keyed(_), .. }) => AccessMethod::Isam,
        Organization::Vsam(Cluster { kind: ClusterKind::Linear, .. }) => AccessMethod::Upam,
        _ => AccessMethod::Sam,
    }
}

fn set_mode(mode: &mut Mode, open_mode: OpenMode, method: AccessMethod) -> Result<()> {
    use AccessMethod::{Btam, Isam, Sam, Upam};
    mode.arrangement = match (open_mode, method) {
        (OpenMode::Output, _) | (OpenMode::OutIn, Upam | Btam) => Arrangement::Overwrite,
        (OpenMode::Extend, Sam | Btam | Isam) => Arrangement::Append,
        (OpenMode::Update, Sam) => Arrangement::Update,
        (OpenMode::OutIn, Isam) => Arrangement::Sort,
        (OpenMode::InOut, Isam) => Arrangement::Insert,
        (OpenMode::Input, _) => {
            bail!(Conflict, "OPEN-MODE=*INPUT can't be used for the data set that is written")
        }
        _ => bail!(Conflict, "OPEN-MODE=*{open_mode} can't be used with ACCESS-METHOD=*{method}"),
    };
    let needs_old_file = mode.arrangement.reads_old_records();
    mode.existence = if needs_old_file { Existence::MustExist } else { Existence::Either };
    Ok(())
}
