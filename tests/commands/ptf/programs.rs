//! PTFs for load modules and program objects that z/OS wrote.

use super::*;
use crate::other_readers::assert_read_by_others;

/// The function has one library of the corpus. `gimzip mcs` writes all its statements but the first.
fn with_library(file: &str, first_statement: &str) -> Vendor {
    let vendor = Vendor::unshipped();
    vendor.remove("datasets/HBX1000.F1");
    vendor.ok(&format!("gimzip ds import {} HBX1000.F1", corpus(file).display()));
    vendor.filedefs(&["name='HBX1000.SMPMCS' type='SMPPTFIN'", "name='HBX1000.F1' type='SMPRELF'"]);
    vendor.write(MCS, format!("++FUNCTION(HBX1000) FILES(1).\n++VER(Z038).\n{first_statement}\n"));
    vendor.append(MCS, &vendor.ok("gimzip mcs zip.xml").silently().text());
    vendor
}

#[test]
#[ignore = "needs Hercules, xmi-reader and the corpus"]
fn a_changed_load_module_travels_with_its_aliases() {
    let first = "++PROGRAM(CBTUPD) SYSLIB(SLOAD) DISTLIB(ALOAD) RELFILE(1).";
    let mut vendor = with_library("xmit/zos_pds_load_aliases.xmi", first);
    vendor.ship_function();
    let file = "datasets/HBX1000.F1/members/TAPESCAN.bin";
    let mut module = vendor.read(file);
    let middle = module.len() / 2;
    module[middle] ^= 0xFF;
    vendor.write(file, &module);
    assert_eq!(elements(&vendor.ship("UB00001", "")), ["PROGRAM(TAPESCAN) data RELFILE(1)"]);
    assert!(vendor.statements("UB00001").contains("ALIAS(TAPESC46)"));

    vendor.ok("gimunzip UB00001 --store back");
    let members =
        |line: &str| vendor.json(line)["data_sets"][0]["members"].as_array().unwrap().clone();
    let mut original = members("gimzip ds list HBX1000.F1");
    original.retain(|member| ["TAPESCAN", "TAPESC46"].contains(&member["name"].as_str().unwrap()));
    assert_eq!(members("gimzip ds list UB00001.F1 --store back"), original);

    // Hercules loads only an XMIT file, so the RELFILE's own unload is put into one.
    let unload = vendor.ok("gimzip cat UB00001 UB00001.F1 --image").stdout;
    vendor.ok("gimzip ds export UB00001.F1 library.xmi --store back");
    vendor.write("library.xmi", with_unload(&vendor.read("library.xmi"), &bytes::unframe(&unload)));
    let code = bytes::unframe(&module).concat();
    assert_read_by_others(&vendor, &["TAPESCAN", "TAPESC46"].map(|it| (it.into(), code.clone())));
}

/// An XMIT file with the control records of `xmit`, and with `records` as its data.
fn with_unload(xmit: &[u8], records: &[&[u8]]) -> Vec<u8> {
    const FIRST: u8 = 0x80;
    const LAST: u8 = 0x40;
    const CONTROL: u8 = 0x20;
    const LONGEST_PIECE: usize = 253;
    let (mut end, trailer) = (0, [&[8, FIRST | LAST | CONTROL][..], &ebcdic("INMR06")].concat());
    while xmit[end + 1] & CONTROL != 0 {
        end += usize::from(xmit[end]);
    }
    let mut bytes = xmit[..end].to_vec();
    for record in records {
        let last = (record.len() - 1) / LONGEST_PIECE;
        for (index, piece) in record.chunks(LONGEST_PIECE).enumerate() {
            let flags = if index == 0 { FIRST } else { 0 } | if index == last { LAST } else { 0 };
            bytes.extend([piece.len() as u8 + 2, flags]);
            bytes.extend(piece);
        }
    }
    bytes.extend(trailer);
    bytes.resize(bytes.len().next_multiple_of(80), 0x40);
    bytes
}

#[test]
#[ignore = "needs the corpus"]
fn a_program_object_travels_in_its_librarys_unload() {
    let first = "++PROGRAM(PDSEGDEL) SYSLIB(SLOAD) DISTLIB(ALOAD) RELFILE(1).";
    let mut vendor = with_library("xmit/zos_pdse_progobj.xmi", first);
    vendor.ship_function();
    vendor.has_nothing_to_ship();

    // A later unload of the library, in which one byte of one program differs.
    let folder = "datasets/HBX1000.F1";
    let program = vendor.read(&format!("{folder}/members/PDSEGENI.bin"));
    let mut unload = vendor.read(&format!("{folder}/unload.bin"));
    let code = &bytes::unframe(&program)[1][..200];
    let at = unload.windows(code.len()).position(|window| window == code).unwrap();
    unload[at + 100] ^= 0xFF;
    vendor.write("later.unload", &unload);
    vendor.remove(folder);
    vendor.ok("gimzip ds import later.unload HBX1000.F1");

    assert_eq!(elements(&vendor.ship("UB00001", "")), ["PROGRAM(PDSEGENI) data RELFILE(1)"]);
    assert!(vendor.ok("gimzip cat UB00001 UB00001.F1 --image").stdout == unload);
    vendor.has_nothing_to_ship();
}
