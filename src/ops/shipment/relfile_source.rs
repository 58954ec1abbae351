//! One RELFILE, and reading its members.

use std::collections::HashMap;

use super::TypedArchive;
use crate::dataset::{CodePage, Content, Member, MemberSource, Organization};
use crate::diagnostic::{Result, bail};
use crate::ops::Context;
use crate::ops::image::ImageSource;
use crate::ops::packing::PlannedEntry;
use crate::package::{Hashing, Image};
use crate::smpe::{Relfile, element_name};

pub enum RelfileSource<'a> {
    Archive(Box<TypedArchive<'a>>),
    Planned { planned: &'a PlannedEntry, image: &'a ImageSource },
}

impl RelfileSource<'_> {
    /// The name of its data set.
    pub fn name(&self) -> &str {
        match self {
            Self::Archive(archive) => archive.info.attributes.original.name(),
            Self::Planned { planned, .. } => planned.original_name(),
        }
    }

    pub fn codepage(&self, context: &Context) -> CodePage {
        match self {
            Self::Archive(archive) => context.codepage_of(&archive.info),
            Self::Planned { image, .. } => image.format.codepage,
        }
    }

    /// Lets `read` read the members. Its result stands only if the archive's hash proves right.
    pub fn read<T>(
        &self,
        context: &Context,
        read: impl FnOnce(Organization, &mut dyn MemberSource) -> Result<T>,
    ) -> Result<T> {
        let TypedArchive { item, info } = match self {
            Self::Archive(archive) => &**archive,
            Self::Planned { image, .. } => {
                let (organization, mut members) = image.open_members()?;
                return read(organization, &mut *members);
            }
        };
        item.read(info, Hashing::Whole, &context.read_options(), context.on_read(), |archive| {
            let Image { content, organization, .. } = archive.image_with_members()?;
            let Content::Members(mut members) = content else {
                bail!(WrongKind, "the archive has type SMPRELF, but holds no library");
            };
            read(organization, &mut *members)
        })
    }

    /// Its directory, for the checker.
    pub fn directory(&self, context: &Context) -> Result<Relfile> {
        self.read(context, |organization, members| {
            Ok(Relfile::new(self.name(), organization, members.directory()))
        })
    }
}

/// The index of each member, by its name and its aliases as statements spell them.
pub fn member_indexes<'a>(members: impl IntoIterator<Item = &'a Member>) -> HashMap<String, usize> {
    let mut indexes = HashMap::new();
    for (index, member) in members.into_iter().enumerate() {
        indexes.extend(member.entries().map(|entry| (element_name(entry.name), index)));
    }
    indexes
}
