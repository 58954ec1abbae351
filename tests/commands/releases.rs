//! The release archives, each run as its system would run it: by itself, under Wine or under QEMU.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::portable_trees::awkward;
use crate::support::*;

/// Names the directory that `release/build` has filled.
const ARCHIVES_VARIABLE: &str = "GIMZIP_TEST_ARCHIVES";
const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Linux,
    LinuxOnZ,
    Windows,
}

impl System {
    pub const ALL: [Self; 3] = [Self::Linux, Self::LinuxOnZ, Self::Windows];

    fn folder(self) -> String {
        let name = match self {
            Self::Linux => "linux-x86_64",
            Self::LinuxOnZ => "linux-s390x",
            Self::Windows => "windows-x86_64",
        };
        format!("gimzip-{VERSION}-{name}")
    }

    fn archive(self) -> String {
        self.folder() + if self == Self::Windows { ".zip" } else { ".tar.gz" }
    }
}

fn archives() -> PathBuf {
    let directory = std::env::var_os(ARCHIVES_VARIABLE);
    directory.unwrap_or_else(|| panic!("{ARCHIVES_VARIABLE} is not set")).into()
}

/// Wine does not see the locks of Linux. Under the temporary directory, it would take what other
/// tests are staging there for the remains of killed runs.
pub fn workspace() -> Workspace {
    Workspace::new_in(env!("CARGO_TARGET_TMPDIR").as_ref())
}

/// An archive that has been unpacked in a directory of its own.
pub struct Release {
    system: System,
    home: Workspace,
}

impl Release {
    pub fn unpack(system: System) -> Self {
        let home = Workspace::new();
        home.ok(&format!("bsdtar -xf {}", archives().join(system.archive()).display()));
        Self { system, home }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.home.path(&self.system.folder()).join(name)
    }

    fn program(&self, name: &str) -> PathBuf {
        self.path(name).with_extension(if self.system == System::Windows { "exe" } else { "" })
    }

    /// `line`, with its first word turned into whatever starts that program of the archive.
    fn line(&self, line: &str) -> String {
        let (name, arguments) = line.split_once(' ').unwrap();
        let runner = match self.system {
            System::Linux => "",
            System::LinuxOnZ => "/usr/bin/qemu-s390x",
            System::Windows => "/usr/bin/wine",
        };
        format!("{runner} {} {arguments}", self.program(name).display())
    }

    /// Runs a line with no program on the path.
    #[track_caller]
    pub fn ok(&self, workspace: &Workspace, line: &str) -> Run {
        Run::of(workspace.command(&self.line(line)).env("PATH", "/nowhere")).exits(0)
    }
}

fn output_of(program: &str, option: &str, file: &Path) -> String {
    Run::of(Command::new(program).arg(option).arg(file)).exits(0).text()
}

#[test]
#[ignore = "needs the release archives, binutils and bsdtar"]
fn each_archive_has_its_sum_its_documents_and_a_stripped_program_that_needs_no_library() {
    let checked =
        Run::of(Command::new("sha256sum").args(["-c", "SHA256SUMS"]).current_dir(archives()));
    let checked = checked.exits(0).text();
    for system in System::ALL {
        assert!(checked.contains(&format!("{}: OK", system.archive())), "{checked}");
        let release = Release::unpack(system);
        for name in ["README.md", "docs/platforms.md", "man1/gimunzip.1", "completions/gimzip.ps1"]
        {
            assert!(release.path(name).metadata().unwrap().len() > 500, "{name}");
        }
        let program = release.program("gimzip");
        if system != System::Windows {
            let sections = output_of("readelf", "-lSd", &program);
            assert!(sections.contains(".text"));
            assert!(["NEEDED", "INTERP", ".symtab"].iter().all(|word| !sections.contains(word)));
            continue;
        }
        assert!(output_of("x86_64-w64-mingw32-objdump", "-t", &program).contains("no symbols"));
        let headers = output_of("x86_64-w64-mingw32-objdump", "-p", &program).to_lowercase();
        let dlls: Vec<_> =
            headers.lines().filter_map(|line| line.strip_prefix("\tdll name: ")).collect();
        let of_windows = [
            "advapi32",
            "api-ms-win-",
            "bcrypt",
            "crypt32",
            "kernel32",
            "msvcrt",
            "ntdll",
            "userenv",
            "ws2_32",
        ];
        assert!(!dlls.is_empty());
        assert!(
            dlls.iter().all(|dll| of_windows.iter().any(|name| dll.starts_with(name))),
            "{dlls:?}"
        );
    }
}

#[test]
#[ignore = "needs the release archives, bsdtar, Wine and QEMU"]
fn each_archive_runs_the_main_job_and_gives_the_same_package() {
    let reference = Workspace::packed_sample().tree("out");
    let mut all_kinds = Vec::new();
    for system in System::ALL {
        let (release, workspace) = (Release::unpack(system), workspace());
        assert_eq!(
            release.ok(&workspace, "gimzip --version").text(),
            format!("gimzip {VERSION}\n")
        );
        release.ok(&workspace, "gimzip init .");
        release.ok(&workspace, &format!("{PACK_SAMPLE} --check --strict"));
        assert_same(&workspace.tree("out"), &reference, &format!("{system:?}"));
        release.ok(&workspace, "gimunzip out --store back --strict");
        assert_eq!(
            workspace.raw("ACME.QRX0100.F1(QRXGO) --store back"),
            workspace.raw("ACME.QRX0100.F1(QRXRUN)")
        );

        release.ok(&workspace, "gimzip init all --all-kinds");
        let pack = "gimzip all/package.xml --store all/datasets --root all/root --segment 1M";
        all_kinds.push(release.ok(&workspace, &format!("{pack} --bundle -")).stdout);
    }
    assert!(all_kinds[0].len() > 1_000_000 && all_kinds.iter().all(|it| *it == all_kinds[0]));
}

#[test]
#[ignore = "needs the release archives, bsdtar, Wine and QEMU"]
fn a_store_that_one_system_restored_gives_the_same_package_on_every_other() {
    let workspace = workspace();
    workspace.write_tree(".", &awkward().tree("."));
    workspace.ok("gimunzip pkg --root root");
    workspace.write("text", "LINE\n");
    workspace.ok("gimzip ds import text AUX.DATA(NUL)");
    workspace.filedefs(&["name='/opt/top' archid='TOP'", "name='AUX.DATA'"]);
    workspace.ok("gimzip zip.xml --root root --smpdir out --keep-modes");

    let releases = System::ALL.map(Release::unpack);
    for writer in &releases {
        let store = writer.system.folder();
        let flag = if writer.system == System::Windows { "" } else { "--portable" };
        writer.ok(&workspace, &format!("gimunzip out --store {store} {flag}"));
        for reader in &releases {
            let pack = format!(
                "gimzip zip.xml --store {store} --root {store}/_unix --smpdir again --force"
            );
            reader.ok(&workspace, &pack);
            let way = format!("from {:?} to {:?}", writer.system, reader.system);
            assert_same(&workspace.tree("again"), &workspace.tree("out"), &way);
        }
    }
}

#[test]
#[ignore = "needs the release archives, bsdtar, Wine and script"]
fn a_windows_console_gets_colour_and_a_progress_bar_and_ctrl_c_cleans_up() {
    let (release, workspace) = (Release::unpack(System::Windows), workspace());
    workspace.data_set("BIG", "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &noise(1, 40_000_000))]);
    workspace.filedefs(&["name='BIG'"; 4]);
    // `typing` is a script whose output is typed at the console.
    let on_console = |typing: &str, line: &str| {
        let line = release.line(line);
        workspace.shell(&format!(
            "({typing}) | TERM=xterm script -qec 'stty cols 100 rows 30; {line}' /dev/null"
        ))
    };
    let shown = on_console("true", "gimzip zip.xml --smpdir out").exits(0).text();
    assert!(shown.contains("packing") && shown.contains("Packed"), "{shown}");
    let shown = on_console("true", "gimzip list nothing").exits(12).text();
    assert!(shown.contains("\x1B[91m") || shown.contains("\x1B[31m"), "{shown:?}");

    let ctrl_c = r"timeout 30 sh -c 'until [ -d new/.gimzip-staging-*/files/1 ]; do sleep 0.01; done'; printf '\003'; sleep 2";
    let run = on_console(ctrl_c, "gimzip zip.xml --smpdir new --threads 1");
    assert!(run.text().contains("interrupted") && run.code != Some(0), "{}", run.text());
    assert!(!workspace.has("new"));
}

#[test]
#[ignore = "needs the release archives, curl and git"]
fn the_recipe_for_ci_packs_with_the_archive_that_has_the_right_sum() {
    let recipes = std::fs::read_to_string(project("docs/recipes.md")).unwrap();
    let script = recipes.split_once("```bash\n").unwrap().1.split_once("```").unwrap().0;
    let workspace = Workspace::sample();
    workspace.write("pack.sh", script);
    workspace.ok("git init --quiet");
    workspace.ok("git -c user.name=CI -c user.email=ci@example.com commit --allow-empty -m First");

    let archive = archives().canonicalize().unwrap().join(System::Linux.archive());
    let pack = |sum: &str| {
        let mut command = workspace.command("sh pack.sh");
        let url = format!("file://{}", archive.display());
        Run::of(command.env("GIMZIP_URL", url).env("GIMZIP_SHA256", sum))
    };
    pack(&"0".repeat(64)).exits(1);
    assert!(!workspace.has("tools"));
    let sum = output_of("sha256sum", "--", &archive);
    assert!(pack(&sum[..64]).exits(0).text().contains("no faults"));
}
