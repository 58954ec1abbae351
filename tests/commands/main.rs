//! Tests that run the programs as users do. One binary holds them all, so that they link once.
//! Those that need the corpus or outside programs are ignored; `.ci/run` runs them too.

#![allow(clippy::disallowed_methods, reason = "tests use the file system without the product")]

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
mod profile;
mod reading;
mod replacing;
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
mod zigi;
mod zip;
