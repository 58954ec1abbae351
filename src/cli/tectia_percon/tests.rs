use super::tectia::names::{PARAMETERS, SHORTCUTS, Shortcut};
use super::{Advice, FileLink};
use crate::diagnostic::{Code, Result};
use crate::testing::property;
use crate::workstation::transfer::{DeferredSettings, DestinationFacts, Transfer};

fn advice(parameters: &str) -> Result<Transfer> {
    let mut advice = Advice::new(jiff::civil::date(2026, 1, 1));
    advice.take(parameters)?;
    Ok(advice.finish(None))
}

fn linked(text: &str) -> Result<(String, Transfer)> {
    let mut transfer = Transfer::default();
    text.parse::<FileLink>()?.apply(DestinationFacts::default(), &mut transfer)?;
    Ok((transfer.attributes.resolve()?.organization.to_string(), transfer))
}

#[test]
fn every_spelling_of_a_parameter_means_the_same_and_is_in_the_manual() {
    let manual = include_str!("../../../docs/transfer-strings.md");
    let values = [
        "YES", "80", "2", "KEEP", "27001", "MOD", "SEQ", "SL", "___A.B", "%", "FB", "CYLS",
        "IBM-037", "DOS", "RECORD", "BIN", "PDSE",
    ];
    for (name, abbreviations) in PARAMETERS {
        let outcomes =
            |word: &str| values.map(|value| format!("{:?}", advice(&format!("{word}={value}"))));
        let is_refused = name.starts_with("JOB") || name.starts_with("SVC99");
        assert_eq!(
            outcomes(name).iter().any(|outcome| outcome.starts_with("Ok")),
            !is_refused,
            "{name}"
        );
        for word in abbreviations.iter().chain([name]) {
            assert_eq!(outcomes(&word.to_lowercase()), outcomes(name), "{word}");
            assert!(manual.contains(&format!("`{word}`")), "{word} is not in the manual");
        }
    }
    for Shortcut { words, name, value } in SHORTCUTS {
        let same = |a: &str, b: String| {
            assert_eq!(format!("{:?}", advice(a).unwrap()), format!("{:?}", advice(&b).unwrap()));
        };
        for word in *words {
            same(&word.to_lowercase(), format!("{name}={value}"));
            if *value == "YES" {
                same(&format!("NO{word}"), format!("{name}=NO"));
            }
        }
    }
}

#[test]
fn what_needs_a_host_is_refused_by_name() {
    let cases = [
        ("FILET=JES", "JES"),
        ("JESID=JOB1", "JES"),
        ("T=GDG", "GDG"),
        ("T=HFS", "HFS"),
        ("SVC99=x", "SVC99"),
        ("P=mine", "PROFILE"),
    ];
    for (parameters, name) in cases {
        let error = advice(parameters).unwrap_err();
        assert!(error.to_string().contains(name), "{error}");
        assert_eq!(error.into_messages()[0].code, Code::Unsupported, "{parameters}");
    }
}

#[test]
fn placement_and_dates_are_recorded() {
    let recorded = |parameters| {
        advice(parameters)
            .unwrap()
            .attributes
            .pairs()
            .iter()
            .map(|(key, value)| format!("{key}={value}"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        recorded("UN=SYSALLDA99,VO=a+b,ST=fast,LABEL=nl"),
        "label=NL storclas=FAST unit=SYSALLDA volumes=A+B"
    );
    assert_eq!(recorded("UN=_0A80,RET=31"), "expires=2026-02-01 unit=/0A80");
    assert_eq!(recorded("SU=AVGRECLEN,PRI=5"), "allocunits=RECORD length=100 primary=5");
    assert_eq!(
        ["EXPDT=28060", "EXPDT=2028060", "EXPDT=99365"].map(recorded),
        ["expires=2028-02-29", "expires=2028-02-29", "expires=9999-12-31"]
    );
}

#[test]
fn the_greatest_record_size_follows_percons_table() {
    let rows = [
        ("SAM", "PAMKEY", ["PS VB 4092", "PS FB 4096", "PS U 0 4096"]),
        ("SAM", "WITHIN-DATA-BLOCK", ["PS VB 4080", "PS FB 4080", "PS U 0 4080"]),
        ("SAM", "NO", ["PS VB 4092", "PS FB 4096", "PS U 0 4096"]),
        ("ISAM", "PAMKEY", ["KSDS 4092 KEYS(8 0)", "KSDS 4092 KEYS(8 0)", "ISAM needs"]),
        ("ISAM", "WITHIN-DATA-BLOCK", ["KSDS 4092 KEYS(8 0)", "KSDS 4092 KEYS(8 0)", "ISAM needs"]),
        ("BTAM", "NO", ["PS VB 4096", "PS FB 4096", "PS U 0 4096"]),
    ];
    for (method, control, expected) in rows {
        for (format, expected) in ["VARIABLE", "FIXED", "UNDEFINED"].into_iter().zip(expected) {
            for size in ["", ",RECORD-SIZE=0", ",RECORD-SIZE=9999"] {
                let text = format!(
                    "ACCESS-METHOD=*{method},BLOCK-CONTROL-INFO=*{control},RECORD-FORMAT=*{format},BUFFER-LENGTH=*STD(SIZE=2){size}"
                );
                let found = linked(&text)
                    .map_or_else(|error| error.to_string(), |(organization, _)| organization);
                assert!(found.starts_with(expected), "{text}: {found}");
            }
        }
    }
    for (control, longest) in [("PAMKEY", 2048), ("WITHIN-DATA-BLOCK", 2036), ("NO", 2048)] {
        let (organization, transfer) =
            linked(&format!("ACCESS-METHOD=*UPAM,BLOCK-CONTROL-INFO=*{control},RECORD-SIZE=80"))
                .unwrap();
        assert_eq!((organization.as_str(), transfer.fitting.longest), ("LDS", Some(longest)));
    }
}

#[test]
fn percon_defaults_to_variable_isam_with_the_key_at_the_start() {
    assert_eq!(linked("").unwrap().0, "KSDS 2044 KEYS(8 0)");
    assert_eq!(linked("key-position=7,key-length=3").unwrap().0, "KSDS 2044 KEYS(3 2)");
    assert_eq!(
        linked("RECORD-FORMAT=*FIXED,RECORD-SIZE=80,KEY-POSITION=7").unwrap().0,
        "KSDS 80 KEYS(8 6)"
    );
    assert!(linked("KEY-POSITION=4").is_err());
}

#[test]
fn any_text_is_parsed_or_refused_with_a_reason() {
    let operand = "(BUFFER-LENGTH|RECORD-SIZE|KEY-POSITION|EXPDT|RET|L|SUL|FI|VO)=(\\*STD\\()?[-+]?[0-9]{0,8}[)é]?";
    property(format!("({operand},){{1,3}}").as_str(), |text| {
        for error in [advice(&text).err(), linked(&text).err()].into_iter().flatten() {
            assert!(error.is_bad_input(), "{error}");
        }
    });
}
