//! Tests that run the programs as users do. One binary holds them all, so that they link once.
//! Those that need the corpus or outside programs are ignored; `.ci/run` runs them too.

#![allow(clippy::disallowed_methods, reason = "tests use the file system without the product")]

#[cfg(all(feature = "network", target_os = "linux"))]
mod browser;
mod check;
mod containment;
mod control_files;
mod conventions;
mod corpus;
mod damage;
mod docs;
mod faults;
mod file_kinds;
mod folders;
mod frozen;
mod gate;
#[cfg(feature = "network")]
mod get;
mod growth;
mod init;
mod jobs;
mod limits;
mod loadable;
mod manners;
mod model;
mod neighbours;
mod other_producers;
mod other_readers;
mod overlap;
mod package_text;
mod percon;
mod portable_names;
mod portable_trees;
mod profile;
mod ptf;
mod reading;
mod receive;
#[cfg(target_os = "linux")]
mod releases;
mod replacing;
mod report;
mod round_trip;
mod site_attributes;
mod software_instance;
mod staging;
mod store;
mod strict_store;
mod support;
mod sysmods;
mod tectia;
mod template;
mod transfer;
mod unix_files;
mod unzip;
#[cfg(windows)]
mod windows;
mod wrappers;
mod zigi;
mod zip;
