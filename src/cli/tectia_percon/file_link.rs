//! The file attributes of BS2000's PERCON, as `ADD-FILE-LINK` spells them.

use std::str::FromStr;

use super::{Arrangement, Transfer};
use crate::dataset::codepage::BLANK;
use crate::dataset::{
    AttributeSpec, Cluster, ClusterKind, DsOrg, DsType, Keyword, MAX_BLOCK, Organization,
    RecordFormat, RecordKind, keywords, number,
};
use crate::diagnostic::{Failure, Result, bail, failure, message};
use crate::wording::did_you_mean;

/// A PAM page, the unit of `*STD` blocks.
const PAGE: u32 = 2048;
/// A variable record's length field, which BS2000 counts in record sizes and key positions.
const LENGTH_FIELD: u16 = 4;

const OPERANDS: [&str; 8] = [
    "ACCESS-METHOD",
    "BLOCK-CONTROL-INFO",
    "BUFFER-LENGTH",
    "RECORD-FORMAT",
    "RECORD-SIZE",
    "KEY-POSITION",
    "KEY-LENGTH",
    "OPEN-MODE",
];

keywords! {
    enum AccessMethod {
        Sam = "SAM",
        Isam = "ISAM",
        Upam = "UPAM" | "PAM",
        Btam = "BTAM",
    }
}

keywords! {
    enum BlockControl {
        PamKey = "PAMKEY",
        WithinData = "WITHIN-DATA-BLOCK" | "WITHIN-DATA",
        No = "NO",
    }
}

keywords! {
    enum OpenMode {
        Input = "INPUT",
        Output = "OUTPUT",
        Extend = "EXTEND",
        Update = "UPDATE",
        OutIn = "OUTIN",
        InOut = "INOUT",
    }
}

impl Keyword for RecordKind {
    const WORDS: &'static [(&'static str, Self)] =
        &[("FIXED", Self::Fixed), ("VARIABLE", Self::Variable), ("UNDEFINED", Self::Undefined)];
}

#[derive(Clone, Copy, Debug, Default)]
pub struct FileLink {
    access_method: Option<AccessMethod>,
    block_control: Option<BlockControl>,
    buffer_length: Option<u32>,
    record_format: Option<RecordKind>,
    record_size: Option<u32>,
    key_position: Option<u16>,
    key_length: Option<u8>,
    open_mode: Option<OpenMode>,
}

impl FromStr for FileLink {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let mut link = Self::default();
        for operand in text
            .to_ascii_uppercase()
            .replace(' ', "")
            .split(',')
            .filter(|operand| !operand.is_empty())
        {
            let (name, value) = operand.split_once('=').unwrap_or((operand, ""));
            let value = value.strip_prefix('*').unwrap_or(value);
            match name {
                "ACCESS-METHOD" => link.access_method = Some(Keyword::parse(name, value)?),
                "BLOCK-CONTROL-INFO" => link.block_control = Some(Keyword::parse(name, value)?),
                "BUFFER-LENGTH" => link.buffer_length = Some(buffer_length(value)?),
                "RECORD-FORMAT" => link.record_format = Some(Keyword::parse(name, value)?),
                "RECORD-SIZE" => link.record_size = Some(number(name, value, 0..=u32::MAX)?),
                "KEY-POSITION" => link.key_position = Some(number(name, value, 1..=MAX_BLOCK)?),
                "KEY-LENGTH" => link.key_length = Some(number(name, value, 1..=u8::MAX)?),
                "OPEN-MODE" => link.open_mode = Some(Keyword::parse(name, value)?),
                _ => {
                    return Err(failure!(
                        UnknownName,
                        "`{name}` is not a file attribute of PERCON"
                    )
                    .maybe_hint(did_you_mean(name, OPERANDS)));
                }
            }
        }
        Ok(link)
    }
}

/// `STD`, `STD(SIZE=n)`, `STD(n)`, or for a tape's nonstandard blocks their bytes, or `NSTD(SIZE=bytes)`.
fn buffer_length(value: &str) -> Result<u32> {
    let size = |kind: &str| {
        Some(
            value
                .strip_prefix(kind)?
                .strip_prefix('(')?
                .strip_suffix(')')?
                .trim_start_matches("SIZE="),
        )
    };
    match (value, size("STD")) {
        ("STD" | "NSTD", _) => Ok(PAGE),
        (_, Some(pages)) => Ok(number("the SIZE of BUFFER-LENGTH", pages, 1..=16)? * PAGE),
        _ => number("BUFFER-LENGTH", size("NSTD").unwrap_or(value), 18..=16 * PAGE),
    }
}

impl FileLink {
    /// For an existing ISAM file whose records are fixed, which a KSDS's attributes do not show.
    pub fn fixed_by_default(self) -> Self {
        let is_isam = self.access_method.is_none_or(|method| method == AccessMethod::Isam);
        Self { record_format: self.record_format.or(is_isam.then_some(RecordKind::Fixed)), ..self }
    }

    /// Fills in `transfer`. What is not given comes from the `existing` data set, and only then
    /// from PERCON's defaults.
    pub fn apply(
        mut self,
        existing: Option<Organization>,
        names_member: bool,
        transfer: &mut Transfer,
    ) -> Result<()> {
        let cataloged_method = existing.map(|organization| match organization {
            Organization::Vsam(Cluster { kind: ClusterKind::Keyed(_), .. }) => AccessMethod::Isam,
            Organization::Vsam(Cluster { kind: ClusterKind::Linear, .. }) => AccessMethod::Upam,
            _ => AccessMethod::Sam,
        });
        let method = self.access_method.or(cataloged_method).unwrap_or(if names_member {
            AccessMethod::Sam
        } else {
            AccessMethod::Isam
        });
        self.set_mode(method, transfer)?;
        (transfer.fitting.truncates, transfer.fitting.pad) = (true, Some(BLANK));

        let is_tape = method == AccessMethod::Btam;
        let existing = existing
            .filter(|_| cataloged_method == Some(if is_tape { AccessMethod::Sam } else { method }));
        if let Some(layout) = existing.and_then(Organization::layout) {
            self.record_format.get_or_insert(layout.recfm().kind);
        }
        let kind = self.record_format.unwrap_or(RecordKind::Variable);
        let cataloged = existing.filter(|organization| {
            organization.layout().is_none_or(|layout| layout.recfm().kind == kind)
        });
        let length_field = if kind == RecordKind::Variable { LENGTH_FIELD } else { 0 };
        let length = match cataloged.filter(|_| {
            self.record_size.is_none()
                && self.buffer_length.is_none()
                && method != AccessMethod::Upam
        }) {
            Some(organization) => organization.shape().max() as u16,
            None => self
                .record_size(method, kind, transfer)?
                .saturating_sub(if method == AccessMethod::Upam { 0 } else { length_field }),
        };

        let mut spec = AttributeSpec::default();
        match method {
            AccessMethod::Upam => {
                (spec.dsntype, transfer.fitting.longest) = (Some(DsType::Lds), Some(length))
            }
            AccessMethod::Isam => {
                let key = cataloged.and_then(Organization::key);
                let offset = self.key_position.map(|position| position.checked_sub(length_field + 1).ok_or_else(|| {
                    failure!(BadValue, "KEY-POSITION is {position}, but a variable record's data starts at position 5")
                }));
                (spec.dsntype, spec.lrecl) = (Some(DsType::Ksds), Some(length));
                spec.keyoff = offset.transpose()?.or(key.map(|key| key.offset));
                spec.keylen = self.key_length.or(key.map(|key| key.length)).or(Some(8));
                transfer.fitting.fixed = (kind == RecordKind::Fixed).then_some(length);
            }
            AccessMethod::Sam | AccessMethod::Btam => {
                spec.dsorg = (!names_member).then_some(DsOrg::Sequential);
                let plain = RecordFormat {
                    kind,
                    blocked: kind != RecordKind::Undefined,
                    ..RecordFormat::U
                };
                spec.recfm = Some(
                    cataloged.and_then(Organization::layout).map_or(plain, |layout| layout.recfm()),
                );
                match kind {
                    RecordKind::Undefined => spec.blksize = Some(length),
                    _ => spec.lrecl = Some(length + length_field),
                }
            }
        }
        transfer.attributes = std::mem::take(&mut transfer.attributes).or(&spec);
        Ok(())
    }

    /// RECORD-SIZE, or the greatest that the block allows where it is absent, zero or more than that.
    fn record_size(
        self,
        method: AccessMethod,
        kind: RecordKind,
        transfer: &mut Transfer,
    ) -> Result<u16> {
        use {AccessMethod::*, BlockControl::*};
        let buffer = self.buffer_length.unwrap_or(PAGE);
        if !buffer.is_multiple_of(PAGE) && matches!(method, Isam | Upam) {
            bail!(Conflict, "nonstandard blocks are for tapes, not for {method}");
        }
        let overhead = match (method, self.block_control.unwrap_or(PamKey), kind) {
            (Isam, No, _) => {
                bail!(Conflict, "ISAM needs BLOCK-CONTROL-INFO *PAMKEY or *WITHIN-DATA-BLOCK")
            }
            (Isam, _, RecordKind::Undefined) => {
                bail!(Conflict, "ISAM needs RECORD-FORMAT *FIXED or *VARIABLE")
            }
            (Sam, WithinData, _) => 16,
            (Upam, WithinData, _) => 12,
            (Sam, _, RecordKind::Variable) | (Isam, _, RecordKind::Fixed) => 4,
            _ => 0,
        };
        // BS2000's largest block is a little larger than any that z/OS has.
        let greatest = (buffer - overhead).min(u32::from(
            MAX_BLOCK - if kind == RecordKind::Variable { LENGTH_FIELD } else { 0 },
        ));
        let size = self.record_size.filter(|&size| size > 0 && method != Upam).unwrap_or(greatest);
        if size > greatest {
            let warning = message!(
                RecordLength,
                "RECORD-SIZE {size} is more than a block of {buffer} bytes allows, so {greatest} is used"
            );
            transfer.warnings.push(warning.hint("raise BUFFER-LENGTH, as in *STD(SIZE=16)"));
        }
        Ok(size.min(greatest) as u16)
    }

    fn set_mode(self, method: AccessMethod, transfer: &mut Transfer) -> Result<()> {
        use {AccessMethod::*, OpenMode::*};
        let Some(open_mode) = self.open_mode else { return Ok(()) };
        (transfer.mode.method, transfer.mode.must_exist) = match (open_mode, method) {
            (Output, _) | (OutIn, Upam | Btam) => (Arrangement::Overwrite, None),
            (Extend, Sam | Btam | Isam) => (Arrangement::Append, Some(true)),
            (Update, Sam) => (Arrangement::Update, Some(true)),
            (OutIn, Isam) => (Arrangement::Sort, None),
            (InOut, Isam) => (Arrangement::Insert, Some(true)),
            (Input, _) => {
                bail!(Conflict, "OPEN-MODE=*INPUT can't be used for the data set that is written")
            }
            _ => {
                bail!(Conflict, "OPEN-MODE=*{open_mode} can't be used with ACCESS-METHOD=*{method}")
            }
        };
        Ok(())
    }
}
