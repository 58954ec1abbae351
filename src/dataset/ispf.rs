//! ISPF statistics, the usual user data of a text member.

use std::ops::Range;

use jiff::civil::{Date, DateTime, Time};

use super::codepage::{BLANK, CodePage, trim_blanks};
use crate::dataset::{Error, Result};

const BASIC_LENGTH: usize = 30;
const EXTENDED_LENGTH: usize = 40;
const EXTENDED_FLAG: u8 = 0x20;
const USER_LENGTH: usize = 8;
/// The years that the statistics can hold. Centuries are counted from the first.
const YEARS: Range<i16> = 1900..2200;
/// The last half byte of a packed decimal number that has no sign.
const UNSIGNED: u8 = 0xF;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statistics {
    pub version: u8,
    pub level: u8,
    pub created: Date,
    pub changed: DateTime,
    pub lines: u32,
    pub initial: u32,
    pub modified: u32,
    pub user: String,
    /// The 40-byte form, whose counts go past 65535.
    pub extended: bool,
}

impl Statistics {
    /// The bytes that statistics take, in their two forms.
    pub const LENGTHS: [usize; 2] = [BASIC_LENGTH, EXTENDED_LENGTH];

    /// Reads statistics, but only if writing them again gives the very same bytes.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let (&[version, level, _flags, second], rest) = bytes.split_first_chunk()?;
        let (created, rest) = rest.split_first_chunk()?;
        let (changed, rest) = rest.split_first_chunk()?;
        let (&[hour, minute], rest) = rest.split_first_chunk()?;
        let (short_counts, rest) = rest.split_first_chunk::<6>()?;
        let (user, long_counts) = rest.split_first_chunk::<USER_LENGTH>()?;

        let extended = bytes.len() == EXTENDED_LENGTH;
        let counts = if extended { long_counts.chunks(4) } else { short_counts.chunks(2) };
        let mut counts = counts.map(decode_count);
        let time = Time::new(from_bcd(hour), from_bcd(minute), from_bcd(second), 0).ok()?;
        let statistics = Self {
            version,
            level,
            created: decode_date(*created)?,
            changed: decode_date(*changed)?.to_datetime(time),
            lines: counts.next()?,
            initial: counts.next()?,
            modified: counts.next()?,
            user: CodePage::IBM_1047.decode(trim_blanks(user)),
            extended,
        };
        let encodes_back = statistics.encode().is_ok_and(|again| again == bytes);
        if !encodes_back || statistics.user.contains(char::is_control) {
            return None;
        }
        Some(statistics)
    }

    pub fn encode(&self) -> Result<Vec<u8>> {
        let counts = [self.lines, self.initial, self.modified];
        let extended = self.extended || counts.iter().any(|&count| count > u16::MAX.into());
        let mut user = CodePage::IBM_1047.encode(&self.user)?;
        if user.len() > USER_LENGTH {
            return Err(Error::UserIdLength { user: self.user.clone(), most: USER_LENGTH });
        }
        user.resize(USER_LENGTH, BLANK);

        let flags = if extended { EXTENDED_FLAG } else { 0 };
        let mut bytes = vec![self.version, self.level, flags, to_bcd(self.changed.second())];
        bytes.extend(encode_date(self.created)?);
        bytes.extend(encode_date(self.changed.date())?);
        bytes.extend([self.changed.hour(), self.changed.minute()].map(to_bcd));
        for count in counts {
            let short_count = u16::try_from(count).unwrap_or(u16::MAX);
            bytes.extend(short_count.to_be_bytes());
        }
        bytes.extend(user);
        if extended {
            bytes.extend(counts.iter().flat_map(|count| count.to_be_bytes()));
        } else {
            bytes.resize(BASIC_LENGTH, BLANK);
        }
        Ok(bytes)
    }
}

/// A count is a big-endian number of two or four bytes.
fn decode_count(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |count, &byte| count << 8 | u32::from(byte))
}

/// Binary-coded decimal has one digit in each half of a byte.
fn from_bcd(byte: u8) -> i8 {
    ((byte >> 4) * 10 + (byte & 0xF)).cast_signed()
}

fn to_bcd(value: i8) -> u8 {
    let value = value.cast_unsigned();
    (value / 10) << 4 | (value % 10)
}

/// A date is a century counted from 1900, then `yydddF` in packed decimal.
fn decode_date([century, year, day_tens, day_units]: [u8; 4]) -> Option<Date> {
    let year = YEARS.start + 100 * i16::from(century) + i16::from(from_bcd(year));
    let day = 10 * i16::from(from_bcd(day_tens)) + i16::from(day_units >> 4);
    Date::new(year, 1, 1).ok()?.with().day_of_year(day).build().ok()
}

fn encode_date(date: Date) -> Result<[u8; 4]> {
    if !YEARS.contains(&date.year()) {
        return Err(Error::StatisticsDate { date });
    }
    let years = date.year() - YEARS.start;
    let day = date.day_of_year();
    let packed = |value: i16| to_bcd(value as i8);
    Ok([
        (years / 100) as u8,
        packed(years % 100),
        packed(day / 10),
        packed(day % 10) << 4 | UNSIGNED,
    ])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;
    use proptest::prelude::*;

    const SAMPLE: &str = "010200590099365f0124060f2307000c000a0003d8d9e7f1404040404040";

    #[test]
    fn fields_are_read_from_their_places() {
        let statistics = Statistics::decode(&hex::decode(SAMPLE).unwrap()).unwrap();
        assert_eq!(statistics.created.to_string(), "1999-12-31");
        assert_eq!(statistics.changed.to_string(), "2024-02-29T23:07:59");
        let Statistics { version, level, lines, initial, modified, .. } = statistics;
        assert_eq!((version, level, lines, initial, modified), (1, 2, 12, 10, 3));
        assert_eq!(statistics.user, "QRX1");
    }

    #[test]
    fn whatever_is_read_is_written_back_unchanged() {
        property((0..BASIC_LENGTH, any::<u8>()), |(at, byte)| {
            let mut bytes = hex::decode(SAMPLE).unwrap();
            bytes[at] = byte;
            assert!(Statistics::decode(&bytes).is_none_or(|read| read.encode().unwrap() == bytes));
        });
    }
}
