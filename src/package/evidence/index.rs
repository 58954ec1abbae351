//! What GIMPAF.XML and GIMPAF2.XML show: the level, and how the package hash is made.

use super::Evidence;
use super::text_form::TextKeys;
use crate::format::hash::Hash;
use crate::format::tags::{TagKind, Token};
use crate::limits;
use crate::package::conventions::{Conventions, Key, Level, Value};
use crate::package::markup::Markup;
use crate::package::package_hash::{
    Coverage, HashConventions, HashForm, HashPlace, HashRange, IndexText, PKGHASH,
};
use crate::package::{Index, Package, Result, SIGNATURE, XmlFile};

const RANGE_KEYS: [Key; 5] =
    [Key::HashStart, Key::HashEnd, Key::HashColumns, Key::HashLineEnds, Key::HashEncoding];

/// The value of each of [`RANGE_KEYS`].
type RangeValues = [String; RANGE_KEYS.len()];

impl Evidence {
    /// All that the package shows outside its items.
    pub fn of_index(package: &Package) -> Result<Self> {
        let mut evidence = Self::default();
        if let Some(index) = &package.index {
            evidence.add_index(index)?;
        }
        if let Some(signature) = package.file(SIGNATURE)? {
            let bytes = signature.read_all(limits::CONTROL_BYTES, SIGNATURE)?;
            if evidence.add_unknown_names(XmlFile::Signature, &bytes).is_err() {
                evidence.unknown_names.add(SIGNATURE, "(its tags can't be read)".to_owned());
            }
        }
        Ok(evidence)
    }

    pub(super) fn add_unknown_names(&mut self, file: XmlFile, bytes: &[u8]) -> Result<()> {
        let names = Markup::read(bytes, file, |markup| {
            let mut names = super::UnknownNames::default();
            names.add_from(file, markup);
            Ok(names)
        })?;
        self.unknown_names.merge(&names);
        Ok(())
    }

    pub(super) fn add_level(&mut self, level: &str) {
        match Level::parse("level", level) {
            Ok(level) => self.saw(Key::Level, level),
            Err(_) => self.saw_obstacle(Key::Level, "the level is not of the form vv.rr.mm.pp"),
        }
    }

    fn add_index(&mut self, index: &Index) -> Result<()> {
        self.add_text_form(TextKeys::INDEX, &index.bytes);
        self.add_unknown_names(XmlFile::Index, &index.bytes)?;
        if let Some(level) = &index.level {
            self.add_level(level);
        }
        let Some(hash) = index.hash else { return Ok(()) };
        let holder = Markup::read(&index.bytes, XmlFile::Index, |markup| Ok(holder(markup)))?;
        self.saw(Key::HashForm, holder.form);
        if holder.form != HashForm::Attribute {
            self.saw(Key::HashPlace, holder.place);
        }
        self.add_range(index, hash, &holder);
        Ok(())
    }

    /// `holder` has the form and the place of the hash.
    fn add_range(&mut self, index: &Index, hash: Hash, holder: &HashConventions) {
        let text = IndexText::read(&index.bytes);
        let find = |coverage| text.iter().flat_map(move |text| text.find_ranges(hash, coverage));
        let try_out = |range: &HashRange| {
            Index::try_out(&HashConventions { range: range.clone(), ..holder.clone() })
        };

        let followable: Vec<_> =
            find(Coverage::AllEntries).filter(|range| try_out(range).is_ok()).collect();
        if !followable.is_empty() {
            return self.add_equal_ranges(followable);
        }
        let obstacle = match find(Coverage::Any).next() {
            Some(range) => {
                let reason = match try_out(&range) {
                    Err(error) => error.to_string(),
                    Ok(()) => "it leaves out some of the entries".to_owned(),
                };
                let [start, end, columns, line_ends, encoding] = values_of(range);
                format!(
                    "the range is from `{start}` to `{end}`, with columns `{columns}`, \
                     line ends `{line_ends}` and encoding `{encoding}`, but {reason}"
                )
            }
            None => "no range that was tried gives the package hash".to_owned(),
        };
        for key in RANGE_KEYS {
            self.saw_obstacle(key, &obstacle);
        }
    }

    /// All of the `ranges` are the same bytes. The one that is most like the default is taken, and
    /// each of its values may be traded for any that gives another of them.
    fn add_equal_ranges(&mut self, ranges: Vec<HashRange>) {
        let all: Vec<_> = ranges.into_iter().map(values_of).collect();
        let default = values_of(HashConventions::default().range);
        let Some(best) = all.iter().min_by_key(|values| differences(values, &default)) else {
            return;
        };
        for (column, key) in RANGE_KEYS.into_iter().enumerate() {
            let traded = all
                .iter()
                .filter(|values| values[column] != best[column] && differences(values, best) == 1);
            self.saw_any_of(key, [best].into_iter().chain(traded).map(|values| &values[column]));
        }
    }
}

fn values_of(range: HashRange) -> RangeValues {
    let mut conventions = Conventions::default();
    conventions.hash.range = range;
    RANGE_KEYS.map(|key| conventions.get(key))
}

fn differences(first: &RangeValues, second: &RangeValues) -> usize {
    first.iter().zip(second).filter(|(first, second)| first != second).count()
}

/// The form and the place of the hash in an index that has one. The range is the default.
fn holder(markup: &Markup) -> HashConventions {
    let mut place = HashPlace::BeforePkgdef;
    for token in &markup.tokens {
        let (tag, form) = match token {
            Token::Instruction(tag) => (tag, HashForm::Instruction),
            Token::Tag(tag) => (tag, HashForm::Tag),
            _ => continue,
        };
        match (tag.name, tag.kind) {
            (PKGHASH, _) => return HashConventions { form, place, ..HashConventions::default() },
            ("PKGDEF", TagKind::End) => place = HashPlace::AfterPkgdef,
            ("PKGDEF", _) => place = HashPlace::BeforeEntries,
            ("ARCHDEF", _) => place = HashPlace::AfterEntries,
            _ => {}
        }
    }
    HashConventions { form: HashForm::Attribute, ..HashConventions::default() }
}
