//! The messages for packages.

use super::{AGAIN_IN_BINARY, DOWNLOAD_AGAIN, Explain};
use crate::diagnostic::{Code, Failure, Message, Remedy};
use crate::package::{EntryName, Error, INDEX, IndexNeed, XmlFile};
use crate::wording::{did_you_mean, listing, was_meant};

impl Explain for Error {
    #[expect(clippy::too_many_lines, reason = "it is a table, with a row for each variant")]
    fn explain(&self) -> Failure {
        let message = |code| Failure::of(self.kind(), Message::new(code, self));
        match self {
            Self::PlainArchive { .. } => message(Code::NotAPackage).hint(Remedy::ReadPlainArchive),
            Self::SeveralPackages { .. } => message(Code::NotAPackage)
                .hint("name just one, unpacking the wrapper first if need be"),
            Self::DuplicateFile { .. } => message(Code::Duplicate),
            Self::ThroughLink { .. }
            | Self::LinkLeadsOut { .. }
            | Self::OriginalLeadsOut { .. }
            | Self::PathAsDataSetName { .. }
            | Self::LeadsOutOfArchive { .. }
            | Self::DataIsNoFile { .. }
            | Self::LeadsOutOfPackage { .. } => message(Code::UnsafeName),
            Self::NotAFile { .. } | Self::NotADataSet { .. } => message(Code::WrongKind),
            Self::Unlisted { .. } => message(Code::Unlisted).hint(
                "two packages may have been unpacked into one \
                 folder; give each a folder of its own",
            ),
            Self::NoPkgdef
            | Self::StrayArchdefEnd
            | Self::StraySegment
            | Self::Unnamed { .. }
            | Self::NoHash { .. }
            | Self::ListedTwice { .. } => message(Code::Index),
            Self::IndexCutShort => message(Code::Index).hint("download it again"),
            Self::PackageHash => message(Code::PackageHash).hint(DOWNLOAD_AGAIN),
            Self::AmbiguousArchid { .. } => message(Code::Index).hint("select it by name="),
            Self::UnknownName { nearest, .. } => {
                message(Code::NotFound).maybe_hint(nearest.as_deref().map(was_meant))
            }
            Self::FileMissing { stray_copy, .. } | Self::SegmentMissing { stray_copy, .. } => {
                message(Code::FileMissing).hint(missing_file_hint(stray_copy.as_ref()))
            }
            Self::WrongHash { .. } => message(Code::Hash).hint(DOWNLOAD_AGAIN),
            Self::TooShort { .. } => {
                message(Code::Size).hint(format!("check for a full disk, and {DOWNLOAD_AGAIN}"))
            }
            Self::TooLong { .. } => message(Code::Size).hint(DOWNLOAD_AGAIN),
            Self::LineEndsInserted { .. } => message(Code::TextTransfer).hint(AGAIN_IN_BINARY),
            Self::Changed { .. } => message(Code::SourceChanged),
            Self::NoFileAttributes
            | Self::NotOneFileattr
            | Self::NoOriginalName
            | Self::NoData
            | Self::SecondFile { .. } => message(Code::Archive),
            Self::DssDump => message(Code::Unsupported).hint(Remedy::WriteImageOut),
            Self::UnknownFraming { .. } => message(Code::Framing).hint(Remedy::WriteImageOut),
            Self::ForbiddenCharacter { .. }
            | Self::ControlCharacter { .. }
            | Self::ValueTooLong { .. }
            | Self::BadArchid
            | Self::BadFileName { .. }
            | Self::SubdirNotRelative
            | Self::SubdirReserved
            | Self::SubdirIsOwnFile { .. }
            | Self::SubdirTooLong
            | Self::SegmentSize { .. } => message(Code::BadValue),
            Self::ReservedName { .. } => message(Code::Conflict).hint("rename its file"),
            Self::BadDescriptor { .. } => message(Code::Syntax),
            Self::NoProfile { .. } => message(Code::NotFound),
            Self::EmptyProfile { .. } => message(Code::Missing)
                .hint("if a command was to write it, that command may have failed"),
            Self::Disagreement { .. } => message(Code::Conflict)
                .hint("profile them one at a time, and follow the one that your receivers take"),
            Self::ProfileSyntax { source } => source.explain().with_code(Code::Syntax),
            Self::UnknownTable { name, known } => message(Code::UnknownName)
                .maybe_hint(did_you_mean(name, known))
                .hint(format!("each key belongs in one of these tables: {}", listing(known))),
            Self::UnknownKey { name, known, .. } => message(Code::UnknownName)
                .maybe_hint(did_you_mean(name, known))
                .hint(format!("its keys are: {}", listing(known))),
            Self::BadLevel { .. }
            | Self::BadPadding { .. }
            | Self::StreamLosesRecords { .. }
            | Self::NoOriginalPath { .. }
            | Self::NoSuchBoundary { .. } => message(Code::BadValue),
            Self::BadBoundary { .. } => message(Code::BadValue).hint(
                "write `start of`, `end of`, `line end after`, `record after` or `record 2 of`, \
                 and then `file` or a tag such as `</PKGDEF>`",
            ),
            Self::NoRecordEnds { .. } => {
                message(Code::Conflict).hint("set pad_to = 80, or choose a line end")
            }
            Self::RangeOmitsEntries { .. } => message(Code::Conflict)
                .hint("hash.from must come before the first <ARCHDEF>, and hash.to after the last"),
            Self::RangeHoldsHash => {
                message(Code::Conflict).hint("change hash.from, hash.to or hash.place")
            }
            Self::IndexUnreadable | Self::PassesForUtf8 => {
                message(Code::Encoding).hint("choose another encoding in the profile")
            }
            Self::Unencodable { .. } => message(Code::Character).hint("replace the character"),
            Self::FileNameTooLong { .. } => message(Code::BadValue).hint("give a shorter archid"),
            Self::NoIndex { need, unreadable: None, .. } => {
                message(Code::FileMissing).maybe_hint(index_hint(*need))
            }
            Self::NoIndex { need, unreadable: Some(cause), .. } => cause
                .explain()
                .hint(format!("{INDEX} was found in no other folder"))
                .maybe_hint(index_hint(*need)),
            Self::UnknownArchid { known: None, .. } => message(Code::NotFound),
            Self::UnknownArchid { archid, known: Some(known) } => message(Code::NotFound)
                .maybe_hint(did_you_mean(archid, known))
                .hint(format!("its archids are: {}", listing(known))),
            Self::BadXml { file, source } => {
                let code = match file {
                    XmlFile::Index | XmlFile::Signature => Code::Index,
                    XmlFile::FileAttributes => Code::Archive,
                };
                Failure {
                    kind: self.kind(),
                    ..source.explain().with_code(code).within_unless_placed(file.name())
                }
            }
            Self::IndexTooLarge { source } => source.explain().hint("use larger segments"),
            Self::NoUnload { source } => {
                Failure { kind: self.kind(), ..source.explain().hint(Remedy::WriteImageOut) }
            }
            Self::DataSet(error) => error.explain(),
            Self::Format(error) => error.explain(),
            Self::Input(error) => error.explain(),
            Self::Store(error) => error.explain(),
            Self::Interrupted(error) => error.explain(),
            Self::Limit(error) => error.explain(),
            Self::Io(error) => error.explain(),
            Self::Located(error) => error.explain(),
            Self::Several(error) => error.explain(),
        }
    }
}

fn index_hint(need: IndexNeed) -> Option<&'static str> {
    match need {
        IndexNeed::Hashes => None,
        IndexNeed::Archid => Some("without an index, select an archive by name=, not archid="),
        IndexNeed::AllEntries => {
            Some("name the package's own directory, or a single archive or wrapper in this one")
        }
    }
}

fn missing_file_hint(stray_copy: Option<&EntryName>) -> String {
    match stray_copy {
        Some(stray) => format!("{stray} looks like a stray copy of it; rename that"),
        None => DOWNLOAD_AGAIN.to_owned(),
    }
}
