//! The messages for the store.

use super::Explain;
use crate::diagnostic::{Code, Failure, Hint, Message, Remedy, message};
use crate::store::unix::SIDECAR_FILE;
use crate::store::{Clue, Error, Warning};
use crate::wording::{did_you_mean, listing, was_meant};

impl Explain for Error {
    #[expect(clippy::too_many_lines, reason = "it is a table, with a row for each variant")]
    fn explain(&self) -> Failure {
        let message = |code| Failure::of(self.kind(), Message::new(code, self));
        match self {
            Self::NoStore { .. } => message(Code::NotFound).hint(Remedy::NameStore),
            Self::NoDataSet { .. }
            | Self::BrokenLink { .. }
            | Self::AliasOfNothing { .. }
            | Self::NoSuchAttribute { .. } => message(Code::NotFound),
            Self::DataSetIsFile { .. } => message(Code::WrongKind).hint(Remedy::ImportFile),
            Self::NoSidecar { .. } => {
                message(Code::Sidecar).hint("write one that gives at least dsorg, recfm and lrecl")
            }
            Self::SeveralDataFiles { .. }
            | Self::TwoFilesForMember { .. }
            | Self::MemberListedTwice { .. }
            | Self::AliasHasFile { .. }
            | Self::KeyTwice { .. } => message(Code::Duplicate),
            Self::NoDataFile { .. }
            | Self::DataFileInLibrary { .. }
            | Self::NotAScalar { .. }
            | Self::NotATable { .. }
            | Self::NotAQualifier { .. } => message(Code::Sidecar),
            Self::LinearAsText { .. }
            | Self::NotALibrary { .. }
            | Self::MemberIsNoFile { .. }
            | Self::NotARegularFile { .. }
            | Self::SpecialFile { .. } => message(Code::WrongKind),
            Self::MemberNeeded { address } => {
                message(Code::WrongKind).hint(format!("name a member: '{}(MEMBER)'", address.name))
            }
            Self::OnlyStrays { .. } => message(Code::Sidecar).hint("members belong in members/"),
            Self::Changed { .. } => {
                message(Code::SourceChanged).hint("run again once nothing writes to it")
            }
            Self::MemberFileName { .. } => message(Code::BadValue).hint("rename the file"),
            Self::MemberHasNoFile { .. } => {
                message(Code::NotFound).hint("restore the file, or remove this table")
            }
            Self::LinkToChangedMember { .. } => message(Code::Conflict).hint(
                "put a copy in its place, or make it an alias with \
                 `alias_of` in directory.toml",
            ),
            Self::CannotLeaveOriginal { .. } => message(Code::CannotRebuild),
            Self::CannotMergeOriginal => message(Code::CannotRebuild)
                .hint("use a data set of its own, or delete this one first"),
            Self::DiffersFromOriginal { original, .. } => {
                message(Code::CannotRebuild).hint(format!(
                    "undo the change, or make it on z/OS and import the \
                     library again; {} is what gets packed",
                    original.display()
                ))
            }
            Self::Toml { has_typographic_quotes, .. } => message(Code::Sidecar).maybe_hint(
                has_typographic_quotes
                    .then_some("the line has typographic quotes; type plain ones"),
            ),
            Self::NewerFormat { .. } => message(Code::NewerFormat).hint("upgrade gimzip"),
            Self::UnknownKey { key, known } => {
                message(Code::UnknownName).maybe_hint(did_you_mean(key, *known))
            }
            Self::NotHexadecimal { .. }
            | Self::NotBlockNumbers { .. }
            | Self::NotADate { .. }
            | Self::UnnamedAttribute
            | Self::OnlyForDirectories { .. }
            | Self::OnlyWhileEmpty { .. }
            | Self::ReservedKey { .. }
            | Self::BadKey { .. }
            | Self::RelativePath { .. }
            | Self::PathTooLong { .. }
            | Self::ComponentTooLong
            | Self::NameNotHeld => message(Code::BadValue),
            Self::StatisticsAndUserData => message(Code::Conflict),
            Self::Restricted { .. } => message(Code::Restricted).hint(Remedy::GiveKey),
            Self::TooManyMembers { .. } | Self::TooManyBytes { .. } => message(Code::Restricted),
            Self::SystemAttribute { name, is_restriction } => message(Code::BadValue)
                .maybe_hint(is_restriction.then(|| format!("'{name}=' takes the restriction off"))),
            Self::NamedLikeStagingArea { .. } | Self::LeadsOutOfRoot { .. } => {
                message(Code::UnsafeName)
            }
            Self::NameDiffersOnlyInCase => message(Code::Exists).hint(Remedy::RestorePortably),
            Self::NoFileForName { .. } => message(Code::NotFound),
            Self::TwoFilesForName { .. } => message(Code::Duplicate)
                .hint(format!("remove one, or change its `name` in {SIDECAR_FILE}")),
            Self::LocalLink { .. } => message(Code::WrongKind)
                .hint(format!("put an empty file there, and give its `link_to` in {SIDECAR_FILE}")),
            Self::StandsForLink { .. } => {
                message(Code::WrongKind).hint("name the path that the link leads to")
            }
            Self::LinkHasData { .. } => message(Code::Conflict)
                .hint(format!("empty the file, or remove its `link_to` from {SIDECAR_FILE}")),
            Self::NoteHasNoFile { file, .. } if file.contains(['/', '\\', '*', '?']) => {
                message(Code::NotFound).hint("a table names one file, in the sidecar's own folder")
            }
            Self::NoteHasNoFile { meant, .. } => message(Code::NotFound)
                .maybe_hint(meant.as_deref().map(was_meant))
                .hint("restore the file, or remove this table"),
            Self::UnquotedFileName => message(Code::Sidecar).hint("write it like [\"run.sh\"]"),
            Self::FolderAsLink | Self::FolderRenamesItself | Self::TwoLinks => {
                message(Code::Conflict)
            }
            Self::NotAFileName { .. }
            | Self::NotAMode
            | Self::NotAnId { .. }
            | Self::NotALinkTarget => message(Code::BadValue),
            Self::UndeclaredEncoding { likely, source } => source.explain().hint(format!(
                "or put `encoding = \"{likely}\"` in attributes.toml; raw \
                 records belong in a file whose name ends in .bin"
            )),
            Self::DataSet(error) => error.explain(),
            Self::Format(error) => error.explain(),
            Self::Interrupted(error) => error.explain(),
            Self::Limit(error) => error.explain(),
            Self::Io(error) => error.explain(),
            Self::Located(error) => error.explain(),
            Self::Several(error) => error.explain(),
        }
    }
}

impl From<Clue> for Hint {
    fn from(clue: Clue) -> Self {
        match clue {
            Clue::OnVolume(volume) => format!("it is uncataloged, on volume {volume}").into(),
            Clue::Cataloged => "it is cataloged, so leave the volume out".into(),
            Clue::LowerCase(directory) => {
                format!("rename its directory `{directory}` to upper case").into()
            }
            Clue::EmptyStore => Remedy::NameOtherStore.into(),
            Clue::NearName(name) => was_meant(&name).into(),
        }
    }
}

impl From<Warning> for Message {
    fn from(warning: Warning) -> Self {
        match warning {
            Warning::Unloadable(objection) => objection.into(),
            Warning::NoLongerText(files) => {
                let names = listing(files.iter().map(|path| path.display()));
                message!(
                    Replaced,
                    "the new records are not text, so a .bin file takes the place of {names}"
                )
            }
            Warning::AliasesKeepOldRecords(aliases) => message!(
                Replaced,
                "these aliases keep their member's old records: {}",
                listing(aliases)
            )
            .hint("replace or delete them too"),
            Warning::UserDataLost(names) => message!(
                Replaced,
                "the user data of {} belonged to the old records, and is dropped",
                listing(names)
            )
            .hint("a load module needs its user data, which comes only in an XMIT file or unload"),
            Warning::OriginalRemoved => {
                message!(Replaced, "unload.bin no longer has these members, and is removed")
                    .hint("program objects can be packed only in the unload that they came in")
            }
            Warning::EmptyBesideStrays(strays) => message!(
                Sidecar,
                "the library is now empty, and can't be read while its directory also has {}",
                listing(strays)
            )
            .hint("move those files away, or into members/"),
        }
    }
}
