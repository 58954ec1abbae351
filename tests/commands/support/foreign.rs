//! Packages and wrappers as another producer might write them.

use std::io::{Cursor, Write};

use tar::EntryType;

use super::{Workspace, rdw, sha1};

const TAR_BLOCK: usize = 512;

/// A tar entry with no check on its name. For a link, `data` is the target.
pub fn entry(kind: EntryType, name: &str, mode: u32, data: &[u8]) -> Vec<u8> {
    let is_link = kind.is_symlink() || kind.is_hard_link();
    let (link, data) = if is_link { (data, &[][..]) } else { (&[][..], data) };
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.as_old_mut().linkname[..link.len()].copy_from_slice(link);
    header.set_entry_type(kind);
    header.set_mode(mode);
    header.set_size(data.len() as u64);
    header.set_cksum();
    let mut bytes = [header.as_bytes(), data].concat();
    bytes.resize(bytes.len().next_multiple_of(TAR_BLOCK), 0);
    bytes
}

pub fn file(name: &str, data: impl AsRef<[u8]>) -> Vec<u8> {
    entry(EntryType::Regular, name, 0o644, data.as_ref())
}

/// These entries, and the two empty blocks that end an archive.
pub fn tar(entries: &[Vec<u8>]) -> Vec<u8> {
    [entries.concat(), vec![0; 2 * TAR_BLOCK]].concat()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn gimfaf_text(attributes: &str) -> String {
    format!(
        "<?xml version=\"1.0\" ?>\n<FILELIST>\n<FILEATTR\n{}>\n</FILEATTR>\n</FILELIST>\n",
        attributes.replace("' ", "'\n").replace('\'', "\"")
    )
}

/// The GIMFAF.XML entry for attributes such as `name='A.B' dsorg='PS'`.
pub fn gimfaf(attributes: &str) -> Vec<u8> {
    file("GIMFAF.XML", gimfaf_text(attributes))
}

pub const FIXED: &str = "name='A.FIXED' dsorg='PS' recfm='FB' lrecl='80' blksize='00000'";
pub const TREE: &str = "name='/opt/top' dsorg='UFS' dsntype='DIR'";

/// GIMPAF.XML for these files, whose archids are `A1`, `A2` and so on, without a package hash.
pub fn index(files: &[(&str, &[u8])]) -> String {
    let mut text = "<?xml version=\"1.0\" ?>\n<PKGDEF files=\"99\">\n".to_owned();
    for (number, (name, bytes)) in (1..).zip(files) {
        text += &format!(
            "<ARCHDEF name=\"{name}\"\narchid=\"A{number}\" size=\"{}\" future=\"x\"\nhash=\"{}\">\n<NEW/></ARCHDEF>\n",
            bytes.len(),
            sha1(bytes)
        );
    }
    text + "</PKGDEF>\n"
}

/// The records in every framing that has descriptors, by its name.
pub fn framings(records: &[&[u8]]) -> [(&'static str, Vec<u8>); 4] {
    let with_length = records
        .iter()
        .flat_map(|record| [&(record.len() as u32).to_be_bytes()[..], record].concat());
    let halves = records.iter().flat_map(|record| {
        let (first, last) = record.split_at(record.len() / 2);
        [(first, 1), (last, 2)].map(|(half, control)| {
            [&(half.len() as u16 + 4).to_be_bytes()[..], &[control, 0], half].concat()
        })
    });
    [
        ("rdw", rdw(records)),
        ("record", with_length.collect()),
        ("blocked", rdw(records.chunks(2).map(rdw))),
        ("blocked", rdw(halves)),
    ]
}

impl Workspace {
    /// Makes `pkg` a package of these archives.
    pub fn foreign(&self, archives: &[Vec<u8>]) {
        self.remove("pkg");
        let names: Vec<_> =
            (1..=archives.len()).map(|number| format!("S{number:04}.X.pax.Z")).collect();
        let files: Vec<_> =
            names.iter().zip(archives).map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
        for (name, bytes) in &files {
            self.write(&format!("pkg/{name}"), bytes);
        }
        self.write("pkg/GIMPAF.XML", index(&files));
    }
}
