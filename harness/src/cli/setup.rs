//! Commands that fetch inputs and set a user up.

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::{env, process};

use anyhow::{Context, Result, bail, ensure};
use clap_complete::Shell;

use crate::config::{Config, Flags};
use crate::corpus::{Corpus, Site, Source};
use crate::exit::Exit;

const STARTER: &str = include_str!("setup/starter.yaml");
const GET_Z3: &str = include_str!("setup/get-z3");

const DOWNLOAD_EXAMPLES: &str = "\
Examples:
  petribench download mcc:2020 --instances 'Kanban-PT-*'
  petribench download experiment.yaml
  petribench download mcc:2023 --list instances.txt --mirror https://mirror.example.org/mcc/{year}";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  petribench completions bash > ~/.local/share/bash-completion/completions/petribench
  petribench completions fish > ~/.config/fish/completions/petribench.fish";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a commented config to start from
    Init {
        /// The file to create, or - for standard output
        #[arg(default_value = "petribench.yaml")]
        file: PathBuf,
    },
    /// Download instances of the contest and their oracle ahead of a run
    #[command(after_help = DOWNLOAD_EXAMPLES)]
    Download(Download),
    /// Put the z3 solver where this program finds it (needs Python's pip, but no root)
    GetZ3 {
        /// Another folder than `lib` beside the program's own
        #[arg(value_name = "DIR")]
        folder: Option<PathBuf>,
    },
    /// Print a shell's completion script
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: Shell },
}

#[derive(clap::Args)]
pub struct Download {
    /// A year of the contest, or a config whose corpus is one
    #[arg(value_name = "mcc:YEAR|CONFIG")]
    source: Source,
    /// Only the instances that match this pattern; can be repeated
    #[arg(long, value_name = "GLOB")]
    instances: Vec<String>,
    /// Only the instances that this file names
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    /// Another site with the same files, in place of PETRIBENCH_MIRROR; {year} stands for the year
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
}

impl Command {
    /// `grammar` describes the whole command line.
    pub fn run(self, grammar: fn() -> clap::Command) -> Result<Exit> {
        match self {
            Self::Init { file } => init(&file)?,
            Self::Download(download) => download.run()?,
            Self::GetZ3 { folder } => get_z3(folder)?,
            Self::Completions { shell } => {
                // The generator panics if it cannot write.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut grammar(), env!("CARGO_BIN_NAME"), &mut script);
                stdout().write_all(&script)?;
            }
        }
        Ok(Exit::Fine)
    }
}

fn init(file: &Path) -> Result<()> {
    if file == Path::new("-") {
        return Ok(stdout().write_all(STARTER.as_bytes())?);
    }
    let name = file.display();
    ensure!(file.symlink_metadata().is_err(), "{name} exists already: name a new file");
    petribench_net::write_whole(file, |out| out.write_all(STARTER.as_bytes()))?;
    Ok(writeln!(stdout(), "Wrote {name}. Next: petribench run {}", shlex::try_quote(&name.to_string())?)?)
}

impl Download {
    fn run(self) -> Result<()> {
        let config = match self.source.folder() {
            Some(path) if path.is_file() => Config::read(path)?,
            _ => Config { corpus: self.source, ..Config::default() },
        };
        let config =
            Flags { instances: self.instances, list: self.list, ..Flags::default() }.apply(config)?;
        let Source::Contest(year) = config.corpus else {
            bail!(
                "`{}` is not a year of the contest, such as `mcc:2020`: nothing to download",
                config.corpus
            );
        };
        let site = Site::new(year, self.mirror)?;
        let folder = site.folder().to_owned();
        let count = Corpus::Contest(site).select(&config.instances)?.len();
        Ok(writeln!(stdout(), "{count} instance(s) of {} are in {}", config.corpus, folder.display())?)
    }
}

fn get_z3(folder: Option<PathBuf>) -> Result<()> {
    let usual = env::current_exe()?.ancestors().nth(2).unwrap_or(Path::new("/")).join("lib");
    let folder = std::path::absolute(folder.as_ref().unwrap_or(&usual))?;
    let status = process::Command::new("sh").args(["-c", GET_Z3, "get-z3"]).arg(&folder).status();
    ensure!(status.context("cannot start sh")?.success(), "could not get z3 into {}", folder.display());
    let library = folder.join("libz3.so");
    if folder != usual {
        return Ok(writeln!(stdout(), "To use it, set PETRIBENCH_Z3={}", library.display())?);
    }
    let z3 = petribench_checker::z3()?;
    Ok(writeln!(
        stdout(),
        "Wrote {}. The z3 in use is {}, from {}",
        library.display(),
        z3.version,
        z3.path.display()
    )?)
}
