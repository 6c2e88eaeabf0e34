//! The scenarios of the `scenarios` folder, built into the binary for `dap new`.

pub(crate) struct Shipped {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! embed {
    ($($name:literal),* $(,)?; $ending:literal) => {
        &[$(Shipped { name: $name, text: include_str!(concat!("../../scenarios/", $name, $ending)) }),*]
    };
}

pub(crate) const ALL: &[Shipped] = embed![
    "starter",
    "lyapunov",
    "state_feedback",
    "hinf_feedback",
    "lovasz",
    "enclosing_ball",
    "least_ellipsoid",
    "lasso",
    "charging",
    "charging_prices",
    "fair_rates",
    "dispatch",
    "prices",
    "platoon",
    "platoon_loop",
    "rooms",
    "generator_trip",
    "moving_target",
    "localization",
    "power_flow",
    "long_chain",
    "custom",
    "gossip_star",
    "gossip_admm",
    "gossip_karate",
    "svm",
    "ridge",
    "directed",
    "robust_lp",
    "row_stochastic",
    "switching",
    "own_weights",
    "exact_projections",
    "sdpa",
    "large_random",
    "unreliable",
    "one_way",
    "table1",
    "table1_admm",
    "bias_and_cure",
    "dgd_stalls",
    "sensing",
    "extra_figure",
    "compressed",
    "huber_fit",
    "huber_figure",
    "one_way_methods",
    "drop_rate",
    "rounds_and_loss",
    "topologies",
    "selection";
    ".toml"
];

const DATA: &[Shipped] = embed!["data/karate.edgelist", "data/wdbc.csv", "data/ring_weights.csv", "data/pentagon.dat-s", "data/vehicles.csv", "data/generators.csv", "data/distances.csv", "data/three_valleys.m"; ""];

pub(crate) const STARTER: &Shipped = &ALL[0];

pub(crate) fn find(name: &str) -> Option<&'static Shipped> {
    ALL.iter().find(|shipped| shipped.name == name)
}

impl Shipped {
    /// Its first comment line.
    pub(crate) fn headline(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }

    /// The subcommand that it is meant for.
    pub(crate) fn command(&self) -> &'static str {
        if self.text.contains("\nbase = ") {
            "batch"
        } else if self.headline().contains("dap compare") {
            "compare"
        } else {
            "run"
        }
    }

    /// The other files that it needs, as (path, text).
    pub(crate) fn companions(&self) -> Vec<(String, &'static str)> {
        let files = ALL
            .iter()
            .map(|other| (format!("{}.toml", other.name), other))
            .chain(DATA.iter().map(|data| (data.name.into(), data)));
        let named = files.filter(|(path, _)| self.text.contains(&format!("\"{path}\"")));
        named
            .flat_map(|(path, other)| other.companions().into_iter().chain([(path, other.text)]))
            .collect()
    }
}
