//! The conventions one by one, as a profile names them.

use std::fmt::{self, Display};

use super::{Conventions, ImageKind};
use crate::dataset::Keyword;
use crate::package::Result;

/// The value of a convention. It reads back what it displays.
pub trait Value: Display + Sized {
    /// `name` is what a message calls the convention.
    fn parse(name: &str, text: &str) -> Result<Self>;
}

impl<K: Keyword + Display> Value for K {
    fn parse(name: &str, text: &str) -> Result<Self> {
        Ok(<K as Keyword>::parse(name, text)?)
    }
}

/// Each row has a key, its table and name in a profile, its field, and what it decides.
macro_rules! keys {
    ($($key:ident: $table:literal, $name:literal, $($field:ident).+, $about:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Key {
            $($key,)+
        }

        impl Key {
            /// The keys of one table follow each other.
            pub const ALL: &[Self] = &[$(Self::$key,)+];

            pub fn table(self) -> &'static str {
                match self {
                    $(Self::$key => $table,)+
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$key => $name,)+
                }
            }

            pub fn about(self) -> &'static str {
                match self {
                    $(Self::$key => $about,)+
                }
            }
        }

        impl Conventions {
            pub fn get(&self, key: Key) -> String {
                match key {
                    $(Key::$key => self.$($field).+.to_string(),)+
                }
            }

            pub fn set(&mut self, key: Key, text: &str) -> Result<()> {
                let name = key.to_string();
                match key {
                    $(Key::$key => self.$($field).+ = Value::parse(&name, text)?,)+
                }
                Ok(())
            }
        }
    };
}

keys! {
    FixedFraming: "framing", "fixed", framing.fixed, "Fixed records";
    VariableFraming: "framing", "variable", framing.variable, "Variable records";
    UndefinedFraming: "framing", "undefined", framing.undefined, "Undefined records";
    UnloadFraming: "framing", "unload", framing.unload, "A library's unload";
    ClusterFraming: "framing", "cluster", framing.cluster, "A cluster's copy";

    IndexEncoding: "index", "encoding", index.encoding, "The encoding of GIMPAF.XML";
    IndexPadding: "index", "pad_to", index.padding, "The columns that blanks fill";
    IndexLineEnd: "index", "line_end", index.line_end, "What ends a record";
    Level: "index", "level", level, "The level of SMP/E";

    AttributesEncoding: "attributes", "encoding", file_attributes.encoding,
        "The encoding of GIMFAF.XML";
    AttributesPadding: "attributes", "pad_to", file_attributes.padding,
        "The columns that blanks fill";
    AttributesLineEnd: "attributes", "line_end", file_attributes.line_end, "What ends a record";

    StylesheetEncoding: "stylesheet", "encoding", stylesheet.encoding, "The encoding of GIMPAF.XSL";
    StylesheetPadding: "stylesheet", "pad_to", stylesheet.padding, "The columns that blanks fill";
    StylesheetLineEnd: "stylesheet", "line_end", stylesheet.line_end, "What ends a record";

    HashForm: "hash", "form", hash.layout.form, "What holds the package hash";
    HashPlace: "hash", "place", hash.layout.place, "Where that stands";
    CommentPlace: "hash", "comment", hash.layout.comment, "Where gimzip's comment stands";
    HashStart: "hash", "from", hash.range.start, "Where the hashed range starts";
    HashEnd: "hash", "to", hash.range.end, "Where it ends";
    HashColumns: "hash", "columns", hash.range.conversion.columns, "The columns that are hashed";
    HashLineEnds: "hash", "line_ends", hash.range.conversion.line_ends,
        "The line ends that are hashed";
    HashEncoding: "hash", "encoding", hash.range.conversion.encoding, "The encoding that is hashed";

    AttributesName: "archive", "attributes_name", archive.attributes_name, "The name of GIMFAF.XML";
    AttributesPlace: "archive", "attributes_place", archive.attributes_place,
        "The place of GIMFAF.XML";
    ImageName: "archive", "image_name", archive.image_name, "The name of a data set's image";
    FileName: "archive", "file_name", archive.file_name, "The name of a UNIX file";
    DirectoryNames: "archive", "directory_names", archive.directory_names,
        "The names in a UNIX directory";
    Headers: "archive", "headers", archive.headers, "The dialect of pax";
    Compression: "archive", "compression", archive.compression, "The compression";
    Clearing: "archive", "clear_codes", archive.clearing, "Where CLEAR codes are";

    ReadmeLineEnd: "readme", "line_end", readme_line_end, "What ends a record of a data set";
}

impl Key {
    pub fn of_framing(kind: ImageKind) -> Self {
        match kind {
            ImageKind::Fixed => Self::FixedFraming,
            ImageKind::Variable => Self::VariableFraming,
            ImageKind::Undefined => Self::UndefinedFraming,
            ImageKind::Unload => Self::UnloadFraming,
            ImageKind::Cluster => Self::ClusterFraming,
        }
    }
}

impl Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.table(), self.name())
    }
}

impl serde::Serialize for Key {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
