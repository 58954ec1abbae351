//! Giving the elements that lie in RELFILEs the hashes of their members.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;

use super::{Shipment, member_indexes};
use crate::dataset::{CodePage, Member, MemberSource, Organization, RecordSink, Shape, Statistics};
use crate::diagnostic::Result;
use crate::format::cards::CARD;
use crate::format::hash::RecordHasher;
use crate::format::mcs::inline;
use crate::smpe::sysmods::{Content, ContentForm, DataSource, Element, Sysmod};
use crate::sys;

/// An element whose RELFILE or member is not there is left without content.
pub(super) fn add(shipment: &Shipment, sysmods: &mut [Sysmod]) -> Result<()> {
    for sysmod in sysmods {
        let mut by_relfile: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, element) in sysmod.elements.iter().enumerate() {
            if let Some(DataSource::Relfile(number)) = element.source
                && let Some(relfile) = shipment.find_relfile(sysmod, number)
            {
                by_relfile.entry(relfile).or_default().push(index);
            }
        }
        for (relfile, indexes) in by_relfile {
            let members = shipment.relfiles[relfile].read(shipment.context, Members::read)?;
            for index in indexes {
                let element = &sysmod.elements[index];
                let content = members.content_of(sysmod.member_of(element), element);
                sysmod.elements[index].content = content;
            }
        }
    }
    Ok(())
}

/// The content of each member of one RELFILE.
struct Members {
    indexes: HashMap<String, usize>,
    contents: HashMap<usize, Content>,
}

impl Members {
    fn read(organization: Organization, source: &mut dyn MemberSource) -> Result<Self> {
        let holds_cards = organization.shape() == Shape::Fixed(CARD);
        let mut contents = HashMap::new();
        while let Some(index) = source.next_member()? {
            sys::check_interrupt()?;
            let mut member_hasher = MemberHasher::default();
            source.drain_member(&mut member_hasher)?;
            // A member's user data is whole only once its records have been read.
            member_hasher.add_user_data(&source.directory()[index], organization);
            let MemberHasher { hasher, needs_library, .. } = member_hasher;
            let (hash, tally) = hasher.finish();
            let can_go_inline = holds_cards && !needs_library && tally.records > 0;
            let form = if can_go_inline { ContentForm::Cards } else { ContentForm::Member };
            contents.insert(index, Content { hash, form });
        }
        Ok(Self { indexes: member_indexes(source.directory()), contents })
    }

    /// An alias that has records of its own is installed with them, so they count too.
    fn content_of(&self, name: &str, element: &Element) -> Option<Content> {
        let own_index = self.indexes.get(name)?;
        let own = *self.contents.get(own_index)?;
        let aliases: BTreeSet<_> = element.operands.aliases().collect();
        let others = aliases.iter().filter_map(|alias| self.indexes.get(*alias));
        if others.clone().all(|index| index == own_index) {
            return Some(own);
        }
        let mut hasher = RecordHasher::default();
        for index in [own_index].into_iter().chain(others) {
            hasher.add(self.contents.get(index)?.hash.to_string().as_bytes());
        }
        Some(Content { hash: hasher.finish().0, form: ContentForm::Member })
    }
}

/// Hashes a member, and finds whether it would mean something else as inline data.
#[derive(Default)]
struct MemberHasher {
    hasher: RecordHasher,
    has_records: bool,
    needs_library: bool,
}

impl MemberHasher {
    /// A program's entry points and attributes are part of it, and so is any other user data but
    /// ISPF's statistics.
    fn add_user_data(&mut self, member: &Member, organization: Organization) {
        let is_program = organization.has_undefined_records();
        for entry in member.entries() {
            let (bytes, blocks) = (entry.user_data.bytes(), entry.user_data.blocks());
            let is_statistics = blocks.is_empty() && Statistics::LENGTHS.contains(&bytes.len());
            if bytes.is_empty() || (is_statistics && !is_program) {
                continue;
            }
            self.needs_library = true;
            let blocks: Vec<u8> = blocks.iter().flat_map(|block| block.to_be_bytes()).collect();
            self.hasher.add(&[&entry.name.0, bytes, &blocks].concat());
        }
    }
}

impl RecordSink for MemberHasher {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        if !self.has_records {
            self.has_records = true;
            self.needs_library |= inline::is_transformed(&CodePage::IBM_1047.decode(record));
        }
        self.needs_library |= record.starts_with(&inline::PLUSES);
        self.hasher.put(record)
    }
}
