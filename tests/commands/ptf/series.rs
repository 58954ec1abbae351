//! Random changes to a function, each shipped as a PTF, and applied in random orders.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::apply::{Element, Key, Sysmod, System};
use super::*;

/// Wine takes many times as long to read each base.
const PTFS: usize = if cfg!(windows) { 10 } else { 50 };
const ORDERS: usize = 300;
/// Few names, so that PTFs often meet, and types share them.
const NAMES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];

/// The function as it now is.
type Function = BTreeMap<Key, Element>;

/// The RELFILE of the store that has elements of this type. The others are inline.
fn relfile(kind: &str) -> Option<u32> {
    match kind {
        "SAMP" | "JCLIN" => Some(1),
        "EXEC" => Some(2),
        _ => None,
    }
}

fn random_records(random: &mut Rng, kind: &str) -> Vec<Vec<u8>> {
    let mut records = Vec::new();
    for _ in 0..random.usize(1..4) {
        let length = if relfile(kind) == Some(2) { random.usize(3..200) } else { 80 };
        let mut record = noise(random.u64(..), length);
        let has_pluses = relfile(kind).is_some() && random.u8(..6) == 0;
        record[..2].copy_from_slice(&ebcdic(if has_pluses { "++" } else { "* " }));
        records.push(record);
    }
    records
}

fn new_element(random: &mut Rng, kind: &str) -> Element {
    let library = (kind != "JCLIN").then(|| ("DISTLIB".to_owned(), format!("A{kind}")));
    Element { records: random_records(random, kind), operands: library.into_iter().collect() }
}

fn change(random: &mut Rng, function: &mut Function) {
    let kind = ["SAMP", "SAMP", "EXEC", "EXEC", "PARM", "PARM", "JCLIN"][random.usize(..7)];
    let name = if kind == "JCLIN" { "" } else { NAMES[random.usize(..NAMES.len())] };
    let key = (kind.to_owned(), name.to_owned());
    let Some(element) = function.get_mut(&key) else {
        function.insert(key, new_element(random, kind));
        return;
    };
    let number = random.u16(1000..9999);
    let operand = match random.u8(..6) {
        0 if kind != "JCLIN" => {
            function.remove(&key);
            return;
        }
        1 if kind != "JCLIN" => ("ALIAS".to_owned(), format!("{name}{number}")),
        2 if kind != "JCLIN" => ("VERSION".to_owned(), format!("HBY{number}")),
        _ => {
            element.records = random_records(random, kind);
            return;
        }
    };
    element.operands.extend([operand]);
}

fn write_store(vendor: &Vendor, function: &Function) {
    let mut mcs = cards("++FUNCTION(HBX1000) FILES(2).\n++VER(Z038).");
    let mut directories = [String::new(), String::new()];
    vendor.remove("datasets/HBX1000.F1/members");
    vendor.remove("datasets/HBX1000.F2/members");
    for ((kind, name), Element { records, operands }) in function {
        let mut text =
            if kind == "JCLIN" { "++JCLIN".to_owned() } else { format!("++{kind}({name})") };
        text.extend(operands.iter().map(|(keyword, value)| format!(" {keyword}({value})")));
        let Some(number) = relfile(kind) else {
            mcs.extend([cards(&format!("{text}.")), records.concat()].concat());
            continue;
        };
        mcs.extend(cards(&format!("{text} RELFILE({number}).")));
        let member = if kind == "JCLIN" { "HBX1000" } else { name };
        let bytes = if number == 2 { rdw(records) } else { records.concat() };
        vendor.write(&format!("datasets/HBX1000.F{number}/members/{member}.bin"), bytes);
        if let Some(alias) = operands.get("ALIAS") {
            directories[number as usize - 1] += &format!("[{alias}]\nalias_of = '{name}'\n");
        }
    }
    vendor.write("datasets/HBX1000.SMPMCS/data.bin", mcs);
    for (number, directory) in (1..).zip(directories) {
        vendor.write(&format!("datasets/HBX1000.F{number}/directory.toml"), directory);
    }
}

/// Asserts that `ptf` has just what changed or is taken over, and just the PRE that it needs.
fn assert_minimal(ptf: &Sysmod, earlier: &[Sysmod], old: &Function, new: &Function) {
    let superseded = || earlier.iter().filter(|other| ptf.supersedes.contains(&other.id));
    let changed = old.keys().chain(new.keys()).filter(|key| old.get(key) != new.get(key));
    let keys: BTreeSet<_> = changed.chain(superseded().flat_map(|it| it.elements.keys())).collect();
    assert!(ptf.elements.keys().eq(keys.iter().copied()), "{ptf:?} should have {keys:?}");

    let last = |key| earlier.iter().rev().find(|other| other.elements.contains_key(key));
    let mut needed: BTreeSet<_> = keys.into_iter().filter_map(last).map(|it| &it.id).collect();
    needed.extend(superseded().flat_map(|other| &other.prerequisites));
    needed.retain(|id| !ptf.supersedes.contains(*id));
    assert!(ptf.prerequisites.iter().eq(needed.iter().copied()), "{ptf:?} should need {needed:?}");
}

#[test]
fn any_order_that_the_prerequisites_allow_gives_the_store() {
    let seed = std::env::var("GIMZIP_MODEL_SEED").map_or(1, |seed| seed.parse().unwrap());
    let random = &mut Rng::with_seed(seed);
    let mut vendor = Vendor::unshipped();
    let mut function = Function::new();
    for _ in 0..20 {
        change(random, &mut function);
    }
    write_store(&vendor, &function);
    vendor.ship_function();
    let shipped = Sysmod::receive(&vendor, "HBX1000");

    let mut ptfs: Vec<Sysmod> = Vec::new();
    let mut ids: Vec<_> = (0..PTFS).map(|number| format!("UB{number:05}")).collect();
    // Neither the ids nor the order of the bases may be taken for the order of shipping.
    random.shuffle(&mut ids);
    let mut prompt_customer = System::new(&shipped);
    for id in &ids {
        let old = function.clone();
        while function == old || random.u8(..3) == 0 {
            // An element that is deleted and added at once would keep its operands on a system.
            let mut next = function.clone();
            change(random, &mut next);
            if next.keys().all(|key| function.contains_key(key) || !old.contains_key(key)) {
                function = next;
            }
        }
        write_store(&vendor, &function);
        random.shuffle(&mut vendor.bases);
        let superseded = random.choice(&ptfs).filter(|_| random.u8(..5) == 0);
        let flags = superseded.map(|it| format!("--supersede {}", it.id)).unwrap_or_default();
        vendor.ok(&vendor.line(id, &flags));
        vendor.bases.push(id.clone());

        let ptf = Sysmod::receive(&vendor, id);
        assert_minimal(&ptf, &ptfs, &old, &function);
        prompt_customer.apply(&ptf);
        assert_eq!(prompt_customer.elements, function, "after {id}");
        ptfs.push(ptf);
    }

    for _ in 0..ORDERS {
        let mut system = System::new(&shipped);
        let ready = |system: &System| Vec::from_iter(ptfs.iter().filter(|it| system.can_apply(it)));
        while let Some(ptf) = random.choice(ready(&system)) {
            system.apply(ptf);
        }
        assert!(ptfs.iter().all(|ptf| system.has(ptf)), "a PTF could not be applied");
        assert_eq!(system.elements, function);
    }
}
