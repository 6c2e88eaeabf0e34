//! `dap report`

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::console;
use super::exit::Exit;
use crate::output::files;
use crate::output::folder::Folder;
use crate::output::report::{self, Scale, View};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  dap report results/gossip_star
  dap report results/with_dap results/with_admm --out results/both
  dap report results/ridge_compare --lines dgd,extra,nids --until 500 --x-scale linear
  dap report results/ridge_compare --x numbers_sent --y gap";

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    Linear,
    Log,
}

/// Rebuild the report of a run or batch, or overlay several
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Report {
    /// Folders that `dap run` or `dap batch` wrote
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where to write [default: the one folder given, or results/comparison]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The methods, cases or runs to show, in order [default: all]
    #[arg(long, visible_alias = "methods", value_name = "A,B,…", value_delimiter = ',')]
    lines: Option<Vec<String>>,
    /// The last iteration to draw
    #[arg(long, value_name = "K")]
    until: Option<u64>,
    /// [default: linear if a run converges linearly]
    #[arg(long, value_name = "SCALE")]
    x_scale: Option<Axis>,
    /// [default: log]
    #[arg(long, value_name = "SCALE")]
    y_scale: Option<Axis>,
    /// Also draw figure.svg, with this cost across [default: iteration]
    #[arg(long, value_name = "COLUMN")]
    x: Option<String>,
    /// Also draw figure.svg, with this metric up [default: error]
    #[arg(long, value_name = "COLUMN")]
    y: Option<String>,
}

impl Report {
    pub(super) fn execute(self) -> Result<Exit> {
        let [x_scale, y_scale] = [self.x_scale, self.y_scale].map(|axis| {
            axis.map(|it| if let Axis::Log = it { Scale::Logarithmic } else { Scale::FromZero })
        });
        let view = View { lines: self.lines, until: self.until, x_scale, y_scale, extra: None };
        let view = &view.with_figure(self.x.as_deref(), self.y.as_deref())?;
        let (artifacts, usual) = match &self.folders[..] {
            [one] if one.join(files::BATCH_INDEX).exists() => {
                (report::of_batch(one, view)?, one.clone())
            }
            [one] if view.lines.is_none() => (report::of_run(one, view)?, one.clone()),
            [one] => {
                let error = Error::input(format!("{} is one run, and has one line", one.display()));
                return Err(error.remedy("leave out --lines, or name several folders"));
            }
            several => (report::comparing(several, view)?, "results/comparison".into()),
        };
        let out = self.out.unwrap_or(usual);
        let has_results =
            [files::SUMMARY, files::BATCH_INDEX].iter().any(|name| out.join(name).exists());
        if has_results
            && (self.folders.len() > 1
                || out.canonicalize().ok() != self.folders[0].canonicalize().ok())
        {
            let message =
                format!("{} holds other results, whose report would be replaced", out.display());
            return Err(Error::input(message).remedy("choose another folder with --out"));
        }
        Folder::claim(&out, files::REPORT)?.write_report(&artifacts)?;
        console::print(&format!("wrote {}\n", out.join(files::PAGE).display())).map(|()| Exit::Done)
    }
}
