//! The transfer that Tectia's parameters describe together, with Tectia's defaults.

use super::parameters::{Delimiter, Parameters, TransferMode};
use crate::dataset::codepage::BLANK;
use crate::dataset::{AttributeSpec, DsType, MemberName, RecordFormat, SpaceUnit};
use crate::diagnostic::message;
use crate::format::text::Encoding;
use crate::workstation::transfer::{
    ConversionMethod, Defaults, Format, Hints, LineRules, Transfer,
};

/// The default of SIZE, in bytes.
const DEFAULT_SIZE: u64 = 1_000_000;
/// The default of SPACE_UNIT_LENGTH, in bytes.
const DEFAULT_UNIT_LENGTH: u16 = 100;
const DEFAULT_DIRECTORY_BLOCKS: u32 = 10;
const DEFAULT_VARIABLE_LRECL: u16 = 1024;
const DEFAULT_CLUSTER_LRECL: u16 = 4096;

/// X'0A', as it reads in EBCDIC.
const EBCDIC_UNIX_END: &str = "\u{8E}";
/// X'0D0A', as it reads in EBCDIC.
const EBCDIC_DOS_END: &str = "\r\u{8E}";
/// X'85', as it reads in ISO 8859-1.
const NEXT_LINE: &str = "\u{85}";

const HINTS: Hints = Hints {
    give_volume: Some("add VOLUMES="),
    keep_trailing_blanks: Some("TRAILING_BLANKS=YES keeps the blanks"),
    end_lines_with_cr_lf: Some("I=DOS,J=MVS takes CR LF for one line end"),
};

pub fn transfer(mut parameters: Parameters, member: Option<MemberName>) -> Transfer {
    let mut transfer = std::mem::take(&mut parameters.transfer);
    transfer.hints = HINTS;
    transfer.defaults = defaults(&transfer.attributes, member);
    if parameters.asks_for_any_cluster && transfer.attributes.keylen.is_some() {
        transfer.attributes.dsntype = Some(DsType::Ksds);
    }
    set_space(&mut transfer.attributes, parameters.size);
    set_conversion(&mut transfer, &parameters);
    warn_of_likely_mistakes(&mut transfer, &parameters);
    set_line_rules(&mut transfer, &parameters);

    let is_text = matches!(transfer.format, None | Some(Format::Text));
    transfer.fitting.pad = Some(if is_text { BLANK } else { 0 });
    transfer.fitting.cuts_streams = true;
    transfer
}

fn defaults(given: &AttributeSpec, member: Option<MemberName>) -> Defaults {
    let mut defaults = Defaults {
        attributes: AttributeSpec {
            recfm: Some(RecordFormat::VB),
            dirblocks: Some(DEFAULT_DIRECTORY_BLOCKS),
            ..AttributeSpec::default()
        },
        variable_lrecl: DEFAULT_VARIABLE_LRECL,
        cluster_lrecl: Some(DEFAULT_CLUSTER_LRECL),
        ..Defaults::default()
    };
    if member.is_none() && given.dsntype == Some(DsType::Pds) && given.dirblocks.is_none() {
        let warning =
            message!(NoEffect, "without DIRECTORY_SIZE, TYPE=PDS makes a sequential data set");
        defaults.sequential_without_members = Some(warning.hint("add DIRECTORY_SIZE=10"));
    }
    if given.keylen.is_some() {
        let warning = message!(NoEffect, "KEYLEN has no effect, since only a KSDS has a key");
        defaults.key_needs_cluster = Some(warning.hint("add TYPE=KSDS"));
    }
    defaults
}

/// Where no primary quantity is given, works one out from `size`, which is in bytes.
fn set_space(attributes: &mut AttributeSpec, size: Option<u64>) {
    if attributes.allocunits == Some(SpaceUnit::Record) {
        attributes.length.get_or_insert(DEFAULT_UNIT_LENGTH);
    }
    let has_secondary = attributes.secondary.is_some();
    let needs_primary = attributes.primary.is_none() && (size.is_some() || has_secondary);
    if !needs_primary {
        return;
    }
    // The secondary quantity is in the same unit, which by default is tracks.
    let is_in_tracks = has_secondary && attributes.length.is_none();
    let implied_unit = if is_in_tracks { SpaceUnit::Track } else { SpaceUnit::Record };
    let unit = *attributes.allocunits.get_or_insert(implied_unit);
    let length = attributes.length.unwrap_or(DEFAULT_UNIT_LENGTH);
    if matches!(unit, SpaceUnit::Record | SpaceUnit::Block) {
        attributes.length = Some(length);
    }
    attributes.primary = Some(size.unwrap_or(DEFAULT_SIZE).div_ceil(unit.bytes(length)));
}

fn set_conversion(transfer: &mut Transfer, parameters: &Parameters) {
    let Transfer { attributes, conversion, .. } = transfer;
    match parameters.data_set_encoding {
        Some(Encoding::Ebcdic(codepage)) => attributes.codepage = Some(codepage),
        other => conversion.records = other,
    }
    let has_both_encodings = conversion.file.is_some() && parameters.data_set_encoding.is_some();
    conversion.includes_framed = match parameters.mode {
        Some(mode) => mode == TransferMode::Text,
        None => parameters.table.is_some() || has_both_encodings,
    };
    // Tectia converts nothing unless it is asked to, but a bare `RECFM=FB` is surely about the
    // user's own text. So conversion is off only where the parameters say or imply as much.
    let is_implied_off = conversion.file.is_none()
        && (conversion.records.is_some() || is_ftp(parameters.data_set_delimiter));
    conversion.method = match (parameters.mode, &parameters.table) {
        (Some(TransferMode::Binary), _) => ConversionMethod::Verbatim,
        (_, Some(table)) => {
            ConversionMethod::Table(table_names(table, parameters.templates.as_deref()))
        }
        (None, None) if is_implied_off => ConversionMethod::Verbatim,
        (_, None) => ConversionMethod::Encodings,
    };
}

/// The names under which `table` is looked for. In a template, `%T` stands for the table.
fn table_names(table: &str, templates: Option<&str>) -> Vec<String> {
    let templates = templates.unwrap_or("%T").split('+');
    templates.map(|template| template.replace("%T", table).replace("%t", table)).collect()
}

fn is_ftp(delimiter: Option<Delimiter>) -> bool {
    delimiter == Some(Delimiter::MvsFtp)
}

fn warn_of_likely_mistakes(transfer: &mut Transfer, parameters: &Parameters) {
    if let (Some(only), None) | (None, Some(only)) =
        (parameters.file_delimiter, parameters.data_set_delimiter)
        && only != Delimiter::MvsFtp
    {
        let warning =
            message!(NoEffect, "line delimiters are converted only when both I and J are given");
        transfer.warnings.push(warning.hint("add J=MVS to an I, or an I such as I=UNIX to a J"));
    }
    if parameters.mode == Some(TransferMode::Binary) && transfer.format.is_none() {
        let warning = message!(
            Framing,
            "with X=BIN the format is still LINE, in which X'15' and X'0D' end records"
        );
        let hint =
            "add F=STREAM or F=RECORD for binary data, or F=LINE to say that it is EBCDIC text";
        transfer.warnings.push(warning.hint(hint));
    }
}

fn set_line_rules(transfer: &mut Transfer, parameters: &Parameters) {
    let conversion = &mut transfer.conversion;
    let converts_delimiters =
        parameters.data_set_delimiter.is_some() && parameters.mode != Some(TransferMode::Binary);
    let delimiter = if converts_delimiters { parameters.file_delimiter } else { None };
    // Tectia's line feed is the byte X'0A' in any code set. Only MVS means X'15'.
    let is_ebcdic = conversion.method == ConversionMethod::Encodings
        && matches!(conversion.file, Some(Encoding::Ebcdic(_)));
    let end = match delimiter {
        Some(Delimiter::Unix) if is_ebcdic => EBCDIC_UNIX_END,
        Some(Delimiter::Dos) if is_ebcdic => EBCDIC_DOS_END,
        Some(Delimiter::Dos) => "\r\n",
        Some(Delimiter::Mac) => "\r",
        Some(Delimiter::Nel) => NEXT_LINE,
        _ => "\n",
    };
    // NEL is a single byte, which it would not be in UTF-8.
    if delimiter == Some(Delimiter::Nel) {
        conversion.file.get_or_insert(Encoding::Latin1);
    }
    transfer.lines = Some(LineRules {
        end,
        keeps_returns: is_ftp(parameters.file_delimiter),
        reads_asa: !is_ftp(parameters.file_delimiter),
        writes_asa: !is_ftp(parameters.data_set_delimiter),
        keeps_trailing_blanks: parameters.keeps_trailing_blanks,
    });
}
