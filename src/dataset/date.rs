//! Dates, as expiry dates and two-digit years give them.

/// The year from 1970 to 2069 that two digits stand for.
pub fn full_year(digits: i16) -> i16 {
    const FIRST_OF_LAST_CENTURY: i16 = 70;
    if digits < FIRST_OF_LAST_CENTURY { 2000 + digits } else { 1900 + digits }
}

/// The day in UTC, by which expiry dates go.
pub fn day_of(time: jiff::Timestamp) -> jiff::civil::Date {
    jiff::tz::Offset::UTC.to_datetime(time).date()
}
