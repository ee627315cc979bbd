//! Reads and prints times, sizes and counts as people write them.

#[cfg(feature = "cli")]
use {bytesize::ByteSize, std::time::Duration};

/// Parses a number of seconds, or a time with a unit such as `500ms`.
#[cfg(feature = "cli")]
pub(crate) fn duration(text: &str) -> Option<Duration> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > Duration::MAX.as_secs_f64() => Some(Duration::MAX),
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    }
}

/// Parses a size with a unit, such as `4GB`, into bytes.
#[cfg(feature = "cli")]
pub(crate) fn memory_limit(text: &str) -> Result<u64, &'static str> {
    let size = text.parse::<ByteSize>().ok().filter(|size| *size >= ByteSize::mb(1));
    size.map(|size| size.as_u64())
        .ok_or("write a size of at least 1MB with its unit, such as 4GB or 512MiB")
}

/// Prints a count with its noun in the singular (`one`) or the plural (`many`).
pub(crate) fn counted(count: impl ToString, one: &str, many: &str) -> String {
    let count = count.to_string();
    format!("{count} {}", if count == "1" { one } else { many })
}
