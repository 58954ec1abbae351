//! z/OSMF's portable software instances: packages that describe themselves in a JSON file.

use serde::Deserialize;
use serde_json::Value;

use super::Package;
use crate::dataset::CodePage;
use crate::format::text::Encoding;
use crate::limits;
use crate::package::{Error, Result};

pub const DESCRIPTOR: &str = "IZUD00DF.json";
const COPYRIGHT: &str = "CPYRIGHT";

/// Whether an entry is one that z/OSMF copies in as it is. No listing shows what type it has.
pub(super) fn is_plain_file(name: &str) -> bool {
    [DESCRIPTOR, COPYRIGHT].iter().any(|plain| plain.eq_ignore_ascii_case(name))
}

/// The little that is known of a descriptor's schema.
#[derive(Debug, serde::Serialize)]
pub struct SoftwareInstance {
    pub name: Option<String>,
    pub version: Option<String>,
    pub description: Option<String>,
}

#[derive(Deserialize)]
struct DescriptorFile {
    #[serde(rename = "izud.pswi.descriptor")]
    descriptor: Descriptor,
}

#[derive(Deserialize)]
struct Descriptor {
    name: Option<Value>,
    version: Option<Value>,
    description: Option<Value>,
}

impl Package {
    /// `None` if the package has no descriptor. One in EBCDIC is taken to be in `codepage`.
    pub fn software_instance(&self, codepage: CodePage) -> Result<Option<SoftwareInstance>> {
        let Some(blob) = self.file(DESCRIPTOR)? else { return Ok(None) };
        let bytes = blob.read_all(limits::CONTROL_BYTES, DESCRIPTOR)?;
        // X'25' ends lines too, but JSON does not take it for a blank.
        let text =
            Encoding::of_sample(&bytes, codepage).decode_lossy(&bytes).replace('\u{85}', "\n");
        let DescriptorFile { descriptor } = serde_json::from_str(&text)
            .map_err(|source| Error::BadDescriptor { name: DESCRIPTOR, source })?;
        Ok(Some(SoftwareInstance {
            name: descriptor.name.and_then(as_text),
            version: descriptor.version.and_then(as_text),
            description: descriptor.description.and_then(as_text),
        }))
    }
}

fn as_text(value: Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}
