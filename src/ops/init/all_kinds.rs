//! A data set of every kind that can be packed, to show how IBM's programs treat each.

use super::{CONTROL, NewFile};
use crate::dataset::{RecordSink, Shape};
use crate::diagnostic::Result;
use crate::format::framing::{FrameWriter, Framing};

const PREFIX: &str = "ACME.KINDS";
const UNIX_FILE: &str = "/usr/share/qrx/bytes.dat";
const UNIX_DIRECTORY: &str = "/usr/share/qrx/long";
/// A longer name than this needs an extension header in its archive.
const LONGEST_USTAR_NAME: usize = 100;
/// They fill the dictionary of the compression many times, and two of its chunks.
const LARGE_RECORDS: u64 = 110_000;

#[derive(Clone, Copy)]
enum Data {
    Nothing,
    Text(&'static str),
    /// Raw records of these lengths, which hold every byte value.
    Records(&'static [usize]),
    /// Raw bytes with no descriptors.
    Bytes(usize),
    Large,
}

struct Kind {
    /// The last qualifier of its name.
    name: &'static str,
    description: &'static str,
    /// The lines of its `attributes.toml`, parted by commas.
    attributes: &'static str,
    /// Each file's path in the data set's directory, less its extension.
    files: &'static [(&'static str, Data)],
}

const LINES: Data = Data::Text("THE FIRST RECORD\nA second one, in mixed case\n\nThe last\n");
const PRINTOUT: Data = Data::Text("1A NEW PAGE\n THE NEXT LINE\n0TWO LINES DOWN\n");
const README: &str = "README";

const KINDS: &[Kind] = &[
    Kind {
        name: "F",
        description: "Fixed records, unblocked",
        attributes: r#"dsorg = "PS", recfm = "F", lrecl = 100"#,
        files: &[("data", Data::Bytes(300))],
    },
    Kind {
        name: "FBA",
        description: "Fixed records with carriage control",
        attributes: r#"dsorg = "PS", recfm = "FBA", lrecl = 133"#,
        files: &[("data", PRINTOUT)],
    },
    Kind {
        name: "FBS",
        description: "Fixed records in standard blocks",
        attributes: r#"dsorg = "PS", recfm = "FBS", lrecl = 80, blksize = 160"#,
        files: &[("data", Data::Bytes(400))],
    },
    Kind {
        name: "V",
        description: "Variable records, unblocked",
        attributes: r#"dsorg = "PS", recfm = "V", lrecl = 300"#,
        files: &[("data", Data::Records(&[1, 296, 40]))],
    },
    Kind {
        name: "VB",
        description: "Variable records in several blocks",
        attributes: r#"dsorg = "PS", recfm = "VB", lrecl = 255, blksize = 400"#,
        files: &[("data", Data::Records(&[251, 100, 7, 200, 251, 30]))],
    },
    Kind {
        name: "VBM",
        description: "Variable records with machine control",
        attributes: r#"dsorg = "PS", recfm = "VBM", lrecl = 137"#,
        files: &[("data", Data::Records(&[133, 20, 61]))],
    },
    Kind {
        name: "VBS",
        description: "Records that span blocks",
        attributes: r#"dsorg = "PS", recfm = "VBS", lrecl = 5000, blksize = 1000"#,
        files: &[("data", Data::Records(&[30, 4996, 900, 1200]))],
    },
    Kind {
        name: "U",
        description: "Undefined records",
        attributes: r#"dsorg = "PS", recfm = "U", blksize = 6144"#,
        files: &[("data", Data::Records(&[6144, 20, 700]))],
    },
    Kind {
        name: "EMPTY",
        description: "A sequential data set with no records",
        attributes: r#"dsorg = "PS", recfm = "FB", lrecl = 80"#,
        files: &[],
    },
    Kind {
        name: "PDSVB",
        description: "A PDS of variable records, with an empty member",
        attributes: r#"dsorg = "PO", recfm = "VB", lrecl = 255"#,
        files: &[("members/RAW", Data::Records(&[251, 1, 90])), ("members/NOTHING", Data::Nothing)],
    },
    Kind {
        name: "PDSU",
        description: "A PDS of undefined records",
        attributes: r#"dsorg = "PO", recfm = "U", blksize = 6144"#,
        files: &[("members/RAW", Data::Records(&[6144, 20, 700]))],
    },
    Kind {
        name: "PDSEFB",
        description: "A PDSE of fixed records",
        attributes: r#"dsorg = "PO", dsntype = "LIBRARY", recfm = "FB", lrecl = 80"#,
        files: &[("members/LINES", LINES), ("members/RAW", Data::Bytes(40_000))],
    },
    Kind {
        name: "PDSEMPTY",
        description: "A PDS with no members",
        attributes: r#"dsorg = "PO", recfm = "FB", lrecl = 80"#,
        files: &[],
    },
    Kind {
        name: "ESDS",
        description: "An entry-sequenced cluster",
        attributes: r#"dsntype = "ESDS", lrecl = 200"#,
        files: &[("data", Data::Records(&[200, 10, 77]))],
    },
    Kind {
        name: "RRDS",
        description: "A relative-record cluster with an empty slot",
        attributes: r#"dsntype = "RRDS", lrecl = 50"#,
        files: &[("data", Data::Records(&[50, 0, 50, 50]))],
    },
    Kind {
        name: "LDS",
        description: "A linear cluster",
        attributes: r#"dsntype = "LDS""#,
        files: &[("data", Data::Bytes(8 * Shape::PAGE))],
    },
    Kind {
        name: "LARGE",
        description: "Large enough for several CLEAR codes",
        attributes: r#"dsorg = "PS", recfm = "FB", lrecl = 80"#,
        files: &[("data", Data::Large)],
    },
    Kind {
        name: README,
        description: "A README that is a data set",
        attributes: r#"dsorg = "PS", recfm = "FB", lrecl = 80"#,
        files: &[("data", LINES)],
    },
];

/// Adds the data sets and two UNIX entries to `files`, and their statements to its control file.
pub(super) fn add(files: &mut Vec<NewFile>) -> Result<()> {
    let mut statements = String::new();
    for Kind { name, description, attributes, files: data_files } in KINDS {
        let directory = format!("datasets/{PREFIX}.{name}");
        let sidecar = attributes.replace(", ", "\n") + "\n";
        files.push(NewFile::new(format!("{directory}/attributes.toml"), sidecar.into_bytes()));
        for (stem, data) in *data_files {
            let path = format!("{directory}/{stem}.{}", data.extension());
            files.push(NewFile::new(path, data.bytes()?));
        }
        statements += &file_def(&format!("{PREFIX}.{name}"), name, description);
    }
    files.push(NewFile::new(format!("root{UNIX_FILE}"), every_byte(512)));
    statements += &file_def(UNIX_FILE, "FILE", "A UNIX file of every byte value");
    let long_name = "n".repeat(LONGEST_USTAR_NAME + 1);
    files.push(NewFile::new(format!("root{UNIX_DIRECTORY}/{long_name}"), every_byte(1)));
    statements += &file_def(UNIX_DIRECTORY, "LONGNAME", "A name that needs an extension header");

    for control in files.iter_mut().filter(|file| file.path == CONTROL) {
        let text = String::from_utf8_lossy(&control.bytes);
        control.bytes =
            text.replace("</GIMZIP>", &format!("{statements}</GIMZIP>")).into_bytes().into();
    }
    Ok(())
}

fn file_def(name: &str, kind: &str, description: &str) -> String {
    let file_type = if kind == README { r#" type="README""# } else { "" };
    format!(
        "  <FILEDEF name=\"{name}\" archid=\"KINDS.{kind}\"\n   \
         {file_type} description=\"{description}\"/>\n"
    )
}

impl Data {
    fn extension(self) -> &'static str {
        match self {
            Self::Nothing | Self::Text(_) | Self::Large => "txt",
            Self::Records(_) | Self::Bytes(_) => "bin",
        }
    }

    fn bytes(self) -> Result<Vec<u8>> {
        Ok(match self {
            Self::Nothing => Vec::new(),
            Self::Text(text) => text.into(),
            Self::Bytes(length) => every_byte(length),
            Self::Large => large_text().into_bytes(),
            Self::Records(lengths) => {
                let mut records = FrameWriter::new(Vec::new(), Framing::Rdw);
                for &length in lengths {
                    records.put(&every_byte(length))?;
                }
                records.finish()?
            }
        })
    }
}

fn every_byte(length: usize) -> Vec<u8> {
    (0..=u8::MAX).rev().cycle().take(length).collect()
}

/// Numbered lines, each with digits that repeat nothing.
fn large_text() -> String {
    const SCATTER: u64 = 0x9E37_79B9_7F4A_7C15;
    let line = |number: u64| format!("ROW {number:06} {:016X}\n", number.wrapping_mul(SCATTER));
    (1..=LARGE_RECORDS).map(line).collect()
}
