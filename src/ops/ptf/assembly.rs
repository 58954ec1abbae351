//! Making the data sets of a PTF: its MCS, with the data that goes inline, and its RELFILEs.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::{self, Write};
use std::ops::Range;

use crate::dataset::codepage::trim_blanks;
use crate::dataset::{CodePage, Member};
use crate::diagnostic::{Failure, Locate, Reporter, Result, bail, failure, message};
use crate::format::cards::CARD;
use crate::format::mcs::Class;
use crate::format::mcs::inline::as_card;
use crate::input::{Blob, Spool};
use crate::ops::Context;
use crate::ops::image::ImageSource;
use crate::ops::packing::{MadeUpEntry, PlannedEntry, Planner, Source};
use crate::ops::shipment::{RelfileSource, Shipment, member_indexes};
use crate::package::FileType;
use crate::smpe::element_name;
use crate::smpe::service::{Change, Draft, Level, Levels};
use crate::smpe::sysmods::{ContentForm, DataSource, ElementKey};
use crate::store::StoredMember;
use crate::wording::listing;

pub struct Assembly {
    /// The MCS, and then the RELFILEs.
    pub plan: Vec<PlannedEntry>,
    /// For each change, the number of its RELFILE, if it has one.
    pub relfile_numbers: Vec<Option<u32>>,
    /// The names of the RELFILEs that are a whole library of the store.
    pub whole_libraries: HashSet<String>,
}

/// The changes that have data, by where it is in the store and by how it is to travel. Each change
/// is known by its index.
#[derive(Default)]
struct Routes {
    /// Inline already, by the index of the file, with the numbers of its lines.
    from_statements: BTreeMap<usize, Vec<(Range<u64>, usize)>>,
    /// From a member to inline data, by the index of the RELFILE.
    from_members: BTreeMap<usize, Vec<usize>>,
    /// Each of these RELFILEs of the store gives the PTF one, so no two members share a name.
    to_relfiles: BTreeMap<usize, Vec<usize>>,
}

impl Routes {
    fn new(store: &Shipment, changes: &[Change]) -> Self {
        let mut routes = Self::default();
        for (index, change) in changes.iter().enumerate() {
            let Some(level) = change.wanted else { continue };
            let element = level.last.element;
            if let Some(DataSource::Inline { lines }) = &element.source {
                let file = level.last.sysmod.origin.file;
                routes.from_statements.entry(file).or_default().push((lines.clone(), index));
            } else if let Some(relfile) = relfile_of(store, level) {
                let is_cards = element.content.is_some_and(|it| it.form == ContentForm::Cards);
                let route = if is_cards && element.class != Class::Program {
                    &mut routes.from_members
                } else {
                    &mut routes.to_relfiles
                };
                route.entry(relfile).or_default().push(index);
            }
        }
        for pieces in routes.from_statements.values_mut() {
            pieces.sort_unstable_by_key(|(lines, _)| lines.start);
        }
        routes
    }
}

/// The index of the store's RELFILE that has an element's data.
fn relfile_of(store: &Shipment, level: &Level) -> Option<usize> {
    let Some(DataSource::Relfile(number)) = level.last.element.source else { return None };
    store.find_relfile(level.last.sysmod, number)
}

fn member_of<'a>(level: &Level<'a>) -> &'a str {
    level.last.sysmod.member_of(level.last.element)
}

impl Assembly {
    pub fn new(planner: &Planner, store: &Shipment, draft: &Draft) -> Result<Self> {
        let routes = Routes::new(store, draft.changes);
        let mut assembler =
            Assembler { context: planner.context, store, draft, spool: Spool::new()? };
        let mut relfile_numbers = vec![None; draft.changes.len()];
        let mut whole_libraries = HashSet::new();
        let mut entries = Vec::new();
        for (number, (&relfile, indexes)) in (1..).zip(&routes.to_relfiles) {
            let relfile = &store.relfiles[relfile];
            let changes: Vec<_> = indexes.iter().map(|&index| &draft.changes[index]).collect();
            let qualifier = format!("F{number}");
            let part = assembler.part_of(relfile, &changes).within(|| relfile.name())?;
            let is_whole = part.is_none();
            let image = part.map_or_else(|| assembler.whole_of(relfile, &changes), Ok)?;
            let entry = assembler.entry(&qualifier, FileType::Relfile, image)?;
            if is_whole {
                whole_libraries.insert(entry.name.to_string());
            }
            entries.push(entry);
            for &index in indexes {
                relfile_numbers[index] = Some(number);
            }
        }
        let mcs = assembler.mcs(&routes, &relfile_numbers)?;
        entries.insert(0, assembler.entry("SMPMCS", FileType::Mcs, mcs)?);
        let plan = (1..).zip(entries).map(|(number, entry)| planner.plan_image(number, entry));
        Ok(Self { plan: plan.collect::<Result<_>>()?, relfile_numbers, whole_libraries })
    }
}

struct Assembler<'a> {
    context: &'a Context,
    store: &'a Shipment<'a>,
    draft: &'a Draft<'a>,
    spool: Spool,
}

impl Assembler<'_> {
    /// The PTF's data sets are named as the function's RELFILEs are.
    fn entry(
        &self,
        qualifier: &str,
        file_type: FileType,
        image: ImageSource,
    ) -> Result<MadeUpEntry> {
        let archid = format!("{}.{qualifier}", self.draft.details.id);
        let name = match &self.draft.history.function.relfile_prefix {
            Some(prefix) => format!("{prefix}.{archid}"),
            None => archid.clone(),
        };
        Ok(MadeUpEntry { name: name.parse()?, archid, file_type, image })
    }

    /// A library of just the members that `changes` need. `None` if they can't leave the others.
    fn part_of(&self, relfile: &RelfileSource, changes: &[&Change]) -> Result<Option<ImageSource>> {
        let RelfileSource::Planned { image, .. } = relfile else { return Ok(None) };
        let Some(all) = image.separable_members() else { return Ok(None) };
        let indexes = member_indexes(all.iter().map(|stored| &stored.member));
        let mut members = BTreeMap::new();
        for (key, level) in changes.iter().filter_map(|change| Some((change.key, change.wanted?))) {
            let names = level.operands.aliases().chain([member_of(level)]);
            for mut stored in names.filter_map(|name| Some(all[*indexes.get(name)?].clone())) {
                if key == ElementKey::JCLIN {
                    let member = Member::new(self.draft.details.id.parse()?);
                    stored = StoredMember { member, ..stored };
                }
                members.insert(stored.member.name(), stored);
            }
        }
        image.with_members(members.into_values().collect(), self.context.threads).map(Some)
    }

    /// Program objects can travel only in the unload that z/OS made of their library.
    fn whole_of(&self, relfile: &RelfileSource, changes: &[&Change]) -> Result<ImageSource> {
        let name = relfile.name();
        let RelfileSource::Planned { planned, .. } = relfile else {
            bail!(WrongKind, "{name} is not in the store");
        };
        let Source::DataSet { data_set: Some(data_set), .. } = &planned.source else {
            bail!(WrongKind, "{name} is not in the store");
        };
        if changes.iter().any(|change| change.key == ElementKey::JCLIN) {
            return Err(failure!(
                CannotRebuild,
                "the JCLIN can't leave {name}, which is an unload"
            )
            .hint("put it inline, or in a library of the store"));
        }
        self.context.note(message!(
            Unload,
            "{name} travels whole, as its unload, for the sake of {}",
            listing(changes.iter().map(|change| change.key))
        ));
        ImageSource::measure(data_set, None, self.context.threads)
    }

    fn mcs(&mut self, routes: &Routes, relfile_numbers: &[Option<u32>]) -> Result<ImageSource> {
        let Self { store, draft, .. } = *self;
        let mut data = vec![Blob::default(); draft.changes.len()];
        for (&file, pieces) in &routes.from_statements {
            self.copy_inline_data(file, pieces, &mut data)?;
        }
        for (&relfile, indexes) in &routes.from_members {
            self.copy_members(&store.relfiles[relfile], indexes, &mut data)?;
        }

        let codepage = store.codepage();
        // Statements are held as IBM-1047 reads them, which is right for all but their prose.
        let prose = |text: &str| -> Result<String> {
            let bytes = codepage.encode(text).within(|| format!("`{}`", text.trim()))?;
            Ok(CodePage::IBM_1047.decode(&bytes))
        };
        let mut pieces = vec![self.cards(&draft.opening(routes.to_relfiles.len(), prose)?)?];
        for ((change, data), &relfile) in draft.changes.iter().zip(data).zip(relfile_numbers) {
            pieces.extend([self.cards(&change.statement(relfile))?, data]);
        }
        ImageSource::of_cards(Blob::concat(pieces), codepage)
    }

    fn cards(&mut self, lines: &[String]) -> Result<Blob> {
        Ok(self.spool.add_written(|output| {
            for line in lines {
                write_card(&CodePage::IBM_1047.encode(line).map_err(Failure::from)?, output)?;
            }
            Ok(())
        })?)
    }

    fn copy_inline_data(
        &mut self,
        file: usize,
        pieces: &[(Range<u64>, usize)],
        data: &mut [Blob],
    ) -> Result<()> {
        let Self { context, store, .. } = *self;
        let ranges: Vec<_> = pieces.iter().map(|(lines, _)| lines.clone()).collect();
        let all = self.spool.add_written(|output| {
            let take = &mut |record: &[u8]| write_card(record, output);
            Ok(store.statement_files[file].send_lines(context, &ranges, take)?)
        })?;
        let mut offset = 0;
        for (lines, index) in pieces {
            let length = (lines.end - lines.start) * CARD as u64;
            data[*index] = all.slice(offset, length);
            offset += length;
        }
        Ok(())
    }

    fn copy_members(
        &mut self,
        relfile: &RelfileSource,
        indexes: &[usize],
        data: &mut [Blob],
    ) -> Result<()> {
        relfile.read(self.context, |_, members| {
            let by_name = member_indexes(members.directory());
            let mut changes: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
            for &index in indexes {
                let name = self.draft.changes[index].wanted.map(member_of);
                if let Some(&member) = name.and_then(|name| by_name.get(name)) {
                    changes.entry(member).or_default().push(index);
                }
            }
            while let Some(member) = members.next_member()? {
                let Some(changes) = changes.get(&member) else { continue };
                let cards = self.spool.add_written(|output| {
                    members.drain_member(&mut |record: &[u8]| write_card(record, output))
                })?;
                for &index in changes {
                    data[index] = cards.clone();
                }
            }
            Ok(())
        })
    }
}

/// Only a line of a UNIX file can be too long.
fn write_card(record: &[u8], output: &mut dyn Write) -> io::Result<()> {
    let record = trim_blanks(record);
    if record.len() > CARD {
        let error = failure!(RecordLength, "a line of inline data is longer than {CARD} bytes");
        return Err(error.into());
    }
    output.write_all(&as_card(record))
}

/// SMP/E installs only the aliases that a statement names. Those of a program are in its data.
pub fn warn_of_unnamed_aliases(context: &Context, store: &Shipment, wanted: &Levels) -> Result<()> {
    let mut named: BTreeMap<usize, BTreeSet<&str>> = BTreeMap::new();
    for (_, level) in wanted.iter() {
        if let Some(relfile) = relfile_of(store, level) {
            let names = level.operands.aliases().chain([member_of(level)]);
            named.entry(relfile).or_default().extend(names);
        }
    }
    for (relfile, named) in named {
        let relfile = &store.relfiles[relfile];
        let unnamed = relfile.read(context, |organization, members| {
            let is_named = |member: &&Member| named.contains(element_name(member.name()).as_str());
            let entries = members.directory().iter().filter(is_named).flat_map(Member::entries);
            let mut names: Vec<_> = entries.map(|entry| element_name(entry.name)).collect();
            names.retain(|name| !organization.has_undefined_records() && !named.contains(&**name));
            Ok(names)
        })?;
        if !unnamed.is_empty() {
            let warning = message!(
                NotShipped,
                "no statement names these aliases in {}, so no PTF installs them: {}",
                relfile.name(),
                listing(unnamed)
            );
            context.warn(warning.hint("add each to the ALIAS or MALIAS of its element"));
        }
    }
    Ok(())
}
