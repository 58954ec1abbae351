//! The messages for names, attributes and records.

use super::Explain;
use crate::dataset::{CodePage, Error, Objection};
use crate::diagnostic::{Code, Failure, Message, message};
use crate::wording::{did_you_mean, listing, was_meant};

impl Explain for Error {
    fn explain(&self) -> Failure {
        let message = |code| Failure::of(self.kind(), Message::new(code, self));
        match self {
            Self::DataSetName { text, .. } => message(Code::BadValue)
                .maybe_hint(text.contains('/').then_some("a UNIX path must start with `/`")),
            Self::MemberName { .. }
            | Self::Volume { .. }
            | Self::Number { .. }
            | Self::Date { .. }
            | Self::ClassName { .. }
            | Self::RecordFormatByte { .. }
            | Self::ClusterLrecl
            | Self::Lrecl { .. }
            | Self::Blksize { .. }
            | Self::UserDataLength { .. }
            | Self::UserDataTtrs { .. }
            | Self::UserIdLength { .. }
            | Self::StatisticsDate { .. } => message(Code::BadValue),
            Self::MemberNameIsPath { .. } => message(Code::UnsafeName),
            Self::NoSuchMember { nearest, .. } => {
                message(Code::NotFound).maybe_hint(nearest.as_deref().map(was_meant))
            }
            Self::Keyword { text, words, .. } => {
                message(Code::BadValue).maybe_hint(did_you_mean(text, words))
            }
            Self::RecordFormat { .. } => message(Code::BadValue)
                .hint("write F or V, then optionally B, S, and A or M; or U, UA or UM"),
            Self::CodePage { .. } => message(Code::BadValue)
                .hint(format!("the code pages are {}", listing(CodePage::all()))),
            Self::UnknownAttribute { nearest, .. } => {
                message(Code::UnknownName).maybe_hint(nearest.map(was_meant))
            }
            Self::NoDsorg | Self::NoRecfm | Self::NoLrecl | Self::NoClusterType => {
                message(Code::Missing)
            }
            Self::TypeAgainstDsorg { .. } | Self::KeyWithoutKsds | Self::KeyPastLrecl { .. } => {
                message(Code::Conflict)
            }
            Self::RecordNotLrecl { .. } | Self::RecordTooLong { .. } | Self::EmptyRecord => {
                message(Code::RecordLength)
            }
            Self::RecordEndsInKey { .. } | Self::DuplicateKey { .. } => message(Code::Key),
            Self::KeyOutOfOrder { .. } => message(Code::Key)
                .hint("keys must ascend in EBCDIC order: lower case, then upper case, then digits"),
            Self::Unencodable { character, .. } => {
                message(Code::Character).hint(character_hint(*character))
            }
            Self::InRecord { number, source } => {
                source.explain().within(format_args!("record {number}"))
            }
        }
    }
}

fn character_hint(character: char) -> &'static str {
    match character {
        '€' => "the code pages IBM-1140 to IBM-1149 have the euro sign",
        '‘' | '’' | '“' | '”' | '„' => "this is a typographic quote; type a plain one",
        '\u{300}'..='\u{36F}' => {
            "this accent is stored apart from its letter; save the \
             file in Unicode's composed form, NFC"
        }
        _ => "replace the character, or choose another code page",
    }
}

impl From<Objection> for Message {
    fn from(objection: Objection) -> Self {
        match objection {
            Objection::SpannedRecords(recfm) => {
                message!(Misfit, "z/OS allows no spanned records (recfm {recfm}) in a library")
                    .hint("make it VB, or keep the data in sequential data sets")
            }
            Objection::ProgramObjectsInPds(members) => message!(
                Misfit,
                "z/OS can't reload program objects into a PDS: {}",
                listing(members)
            )
            .hint("give the library dsntype LIBRARY"),
            Objection::LoadModulesInPdse(members) => {
                message!(Misfit, "z/OS can't reload load modules into a PDSE: {}", listing(members))
                    .hint("give the library dsntype PDS")
            }
            Objection::NoUserData(members) => {
                let names = listing(members);
                message!(
                    CannotRebuild,
                    "these load modules have no directory data, and so no entry point: {names}"
                )
                .hint("import the library from an XMIT file or an unload")
            }
        }
    }
}
