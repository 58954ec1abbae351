//! GIMFAF.XML, which says what an archive holds.

mod read;
mod write;

pub use write::{MOST_DIRECTORY_BLOCKS, data_bytes};

use super::FileType;
use crate::dataset::{Attributes, DataSetName, Organization, Shape, Sizes};
use crate::format::framing::Framing;
use crate::store::unix::UnixPath;

/// Opens a note: a comment that holds a `key=value` pair for which FILEATTR has no place. z/OS
/// skips it.
const NOTE_PREFIX: &str = "gimzip:";

/// What was packed into an archive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Original {
    DataSet { name: DataSetName, attributes: Attributes, image_attributes: ImageAttributes },
    File(UnixPath),
    Directory(UnixPath),
}

/// What is known of a data set's image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImageAttributes {
    /// LRECL and BLKSIZE of the sequential data set that holds an unload or a REPRO copy.
    pub sizes: Option<Sizes>,
    /// The record length of another producer's REPRO copy, if its records are fixed.
    pub fixed_copy_lrecl: Option<u16>,
    /// A cluster's mean record length.
    pub average_record: Option<u16>,
    /// The framing, where a reader might not detect it rightly.
    pub framing: Option<Framing>,
}

/// The FILEATTR tag, and the comments that go with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileAttributes {
    pub original: Original,
    pub description: Option<String>,
    pub file_type: Option<FileType>,
    pub is_empty: bool,
    /// This program wrote the file.
    pub is_ours: bool,
}

impl Original {
    pub fn name(&self) -> &str {
        match self {
            Self::DataSet { name, .. } => name.as_str(),
            Self::File(path) | Self::Directory(path) => path.as_str(),
        }
    }

    pub fn organization(&self) -> Option<Organization> {
        match self {
            Self::DataSet { attributes, .. } => Some(attributes.organization),
            _ => None,
        }
    }

    /// What it is, to follow "is" in a message.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::DataSet { attributes, .. } => match attributes.organization {
                Organization::Sequential(_) => "a sequential data set",
                Organization::Partitioned(..) => "a partitioned data set",
                Organization::Vsam(_) => "a VSAM data set",
            },
            Self::Directory(_) => "a UNIX directory",
            Self::File(_) => "a UNIX file",
        }
    }

    /// The attributes in brief.
    pub fn summary(&self) -> String {
        match self {
            Self::DataSet { attributes, .. } => attributes.organization.to_string(),
            Self::Directory(_) => "UNIX directory".to_owned(),
            Self::File(_) => "UNIX file".to_owned(),
        }
    }
}

impl ImageAttributes {
    /// The shape of the records in the image of a data set with this `organization`.
    pub fn shape(self, organization: Organization) -> Shape {
        if let Some(length) = self.fixed_copy_lrecl {
            return Shape::Fixed(length.into());
        }
        match organization.shape() {
            Shape::Bytes => Shape::Variable { max: Shape::LONGEST },
            shape => shape,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::package::Conventions;
    use crate::testing::{VALUE, property};

    #[test]
    fn the_longest_paths_and_descriptions_read_back() {
        let (path, description) = ("(/[a-z ]{254}){4}/[a-z ]{2}", format!("{VALUE}{{500}}"));
        property((path, description.as_str()), |(path, description)| {
            let original = Original::Directory(path.parse().unwrap());
            let attributes = FileAttributes {
                original,
                description: Some(description),
                file_type: None,
                is_empty: false,
                is_ours: true,
            };
            let bytes = attributes.write(&Conventions::default()).unwrap();
            assert_eq!(FileAttributes::read(&bytes).unwrap().0, attributes);
        });
    }

    #[test]
    fn a_key_is_found_in_any_syntax_of_cluster_tags() {
        let forms = [
            "<OPERAND>KEYS(6 2)</OPERAND><OPERAND>RECORDSIZE(40,90)</OPERAND>",
            "<OPERAND name=\"KEYS\" value=\"6 2\"/>\n<OPERAND name=\"RECSZ\" value=\"40 90\"/>",
            "<OPERAND KEYS(6 2)>\n<OPERAND value=\"RECORDSIZE(\"40 90\")\">",
            "<OPERAND keys=\"6,2\" recordsize=\"40,90\"/>",
        ];
        for form in forms {
            let text = format!(
                "<FILEATTR name=\"A.KEYS\" dsorg=\"VSAM\" dsntype=\"KSDS\" future=\"1\">\n<DEFINECLUSTER>\n{form}\n</DEFINECLUSTER></FILEATTR>"
            );
            assert_eq!(
                FileAttributes::read(text.as_bytes()).unwrap().0.original.summary(),
                "KSDS 90 KEYS(6 2)",
                "{form}"
            );
        }
    }
}
