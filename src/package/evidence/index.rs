//! What GIMPAF.XML and GIMPAF2.XML show: the level, and how the package hash is made.

use super::Evidence;
use super::text_form::TextKeys;
use crate::format::tags::{TagKind, Token};
use crate::limits;
use crate::package::conventions::{Conventions, Key, Level, Value};
use crate::package::markup::Markup;
use crate::package::package_hash::{
    Boundary, CommentPlace, Coverage, HashConventions, HashForm, HashLayout, HashPlace, HashRange,
    IndexText, PKGHASH,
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
        let layout = Markup::read(&index.bytes, XmlFile::Index, |markup| Ok(hash_layout(markup)))?;
        self.saw(Key::HashForm, layout.form);
        if layout.form != HashForm::Attribute {
            self.saw(Key::HashPlace, layout.place);
        }

        let text = IndexText::read(&index.bytes);
        let find = |coverage| text.iter().flat_map(move |text| text.find_ranges(hash, coverage));
        let can_be_written = |range: &HashRange| {
            Index::check_hash_conventions(&HashConventions { layout, range: range.clone() }).is_ok()
        };
        let ranges: Vec<_> = find(Coverage::AllEntries).filter(can_be_written).collect();
        let Some(first) = ranges.first() else {
            self.add_unfollowable_range(find(Coverage::Any).next());
            return Ok(());
        };
        // In another's index, the lack of a comment matters only to a range that skips the start.
        let skips_start = first.start != Boundary::START_OF_FILE;
        if index.is_ours || (skips_start && layout.comment == CommentPlace::AmongEntries) {
            self.saw(Key::CommentPlace, layout.comment);
        }
        self.add_equal_ranges(ranges);
        Ok(())
    }

    /// `range` is `None` if none was found at all.
    fn add_unfollowable_range(&mut self, range: Option<HashRange>) {
        let Some(range) = range else {
            for key in RANGE_KEYS {
                self.saw_obstacle(key, "no range that was tried gives the package hash");
            }
            return;
        };
        let default = Conventions::default();
        for (key, value) in RANGE_KEYS.into_iter().zip(values_of(range)) {
            if value == default.get(key) {
                self.saw(key, value);
            } else {
                self.saw_obstacle(key, format!("the packages have `{value}`"));
            }
        }
        self.saw_obstacle(
            Key::HashEnd,
            "the range leaves out entries, or has a point that gimzip's own index lacks",
        );
    }

    /// All of the `ranges` describe the same bytes. The one that is most like the default is taken.
    fn add_equal_ranges(&mut self, ranges: Vec<HashRange>) {
        let all: Vec<_> = ranges.into_iter().map(values_of).collect();
        let default = values_of(HashConventions::default().range);
        let Some(best) = all.iter().min_by_key(|values| differences(values, &default)) else {
            return;
        };
        for (index, key) in RANGE_KEYS.into_iter().enumerate() {
            // A range that differs from the best in this key alone gives another value that will
            // do.
            let mut values = vec![&best[index]];
            for other in &all {
                if other[index] != best[index] && differences(other, best) == 1 {
                    values.push(&other[index]);
                }
            }
            self.saw_any_of(key, values);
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

/// The layout of an index that has a hash.
fn hash_layout(markup: &Markup) -> HashLayout {
    let mut form = HashForm::Attribute;
    let mut place = HashPlace::BeforePkgdef;
    let mut comment = CommentPlace::AmongEntries;
    let mut here = HashPlace::BeforePkgdef;
    for token in &markup.tokens {
        match token {
            Token::Comment { .. } if here == HashPlace::BeforePkgdef => {
                comment = CommentPlace::BeforePkgdef;
            }
            // The first PKGHASH is the one that counts.
            Token::Instruction(tag) | Token::Tag(tag)
                if tag.name == PKGHASH && form == HashForm::Attribute =>
            {
                form =
                    if let Token::Tag(_) = token { HashForm::Tag } else { HashForm::Instruction };
                place = here;
            }
            Token::Tag(tag) => match (tag.name, tag.kind) {
                ("PKGDEF", TagKind::End) => here = HashPlace::AfterPkgdef,
                ("PKGDEF", _) => here = HashPlace::BeforeEntries,
                ("ARCHDEF", _) => here = HashPlace::AfterEntries,
                _ => {}
            },
            _ => {}
        }
    }
    HashLayout { form, place, comment }
}
