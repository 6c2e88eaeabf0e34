//! Compressed messages: what they cost, and what they save. Their steps are among `methods`' cases.

mod common;

use common::{Sandbox, assert_near, shipped, source};

#[test]
fn a_message_is_charged_by_its_compressor() {
    // Three variables, and twelve iterations over seven edges.
    for (method, compressor, numbers, bits) in [
        ("lead", "none", 3, 192),
        ("lead", "{ bits = 2 }", 3, 64 + 3 * 3),
        ("lead", "{ random_k = 2 }", 2, 128),
        ("choco", "{ top_k = 2 }", 2, 2 * (64 + 2)),
        ("choco", "{ random_k = 9 }", 3, 192),
        ("gradient_tracking", "{ bits = 2 }", 6, 384),
    ] {
        let settings = [
            &format!("algorithm.method={method}")[..],
            &format!("algorithm.compression={compressor}"),
            "output.metrics=['numbers_sent', 'bits_sent']",
        ];
        let sandbox = Sandbox::new();
        let ran = sandbox.run(&source("tests/methods/steps_nids.toml"), "out", &settings).exits(0);
        assert_eq!(
            ran.rows("trace.csv")[12][9..],
            [numbers, bits].map(|it| f64::from(12 * 14 * it))
        );
        assert_eq!(ran.stderr.contains("is ignored"), method == "gradient_tracking");
    }
}

#[test]
fn lead_needs_a_fifth_of_the_bits_of_nids_and_choco_reaches_three_digits() {
    let (sandbox, scenario) = (Sandbox::new(), shipped("compressed"));
    let rule = "stop={ max_iterations = 1000, gap = 1e-6, disagreement = 1e-6 }";
    let flags = ["--methods", "nids,lead", "--set", rule, "--out", "out"];
    let ran = sandbox.dap(&[&["compare", &scenario], &flags[..]].concat()).exits(0);
    let bits = |method| ran.rows(&format!("{method}/trace.csv")).pop().unwrap()[11];
    assert!(5.0 * bits("lead") <= bits("nids"));
    assert!(ran.file("error_bits_sent.svg").contains("bits sent"));

    let rule = "stop={ max_iterations = 8000, gap = 1e-3, disagreement = 1e-3 }";
    let settings = ["algorithm.method=choco", "algorithm.compression={ top_k = 3 }", rule];
    sandbox.run(&scenario, "choco", &settings).exits(0);
}

#[test]
fn lead_is_exact_with_every_compressor_without_bias_and_resumes_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    let scenario = "network = { agents = 4, topology = 'cycle' }
        algorithm = { method = 'lead', stepsize = 0.05 }
        [problem]
        kind = 'model'
        variables = { x = 'vector(6)' }
        family = [{ each = { c = [0, 1, 4, 9] }, minimize = 'sum_squares(x - c * range(6))' }]";
    let scenario = sandbox.write("mean.toml", scenario);
    for compressor in ["{ bits = 1 }", "{ bits = 4 }", "{ random_k = 2 }"] {
        let key = format!("algorithm.compression={compressor}");
        let whole = sandbox.run(scenario, "whole", &[&key, "stop.max_iterations=1500"]).exits(0);
        for row in whole.rows("solution.csv") {
            assert_near(&row[2..], &[0.0, 3.5, 7.0, 10.5, 14.0, 17.5], 1e-8);
        }
        sandbox.run(scenario, "parts", &[&key, "stop.max_iterations=9"]).exits(0);
        let resumed =
            sandbox.run(scenario, "parts", &[&key, "stop.max_iterations=1500", "--resume"]);
        whole.assert_same_bytes(&resumed.exits(0));
    }
}

#[test]
fn a_doubtful_compressor_is_named() {
    let sandbox = Sandbox::new();
    for (compressor, code, words) in [
        ("{ top_k = 1 }", 0, "biased"),
        ("{ bits = 0 }", 2, "bits"),
        ("{ bits = 2, top_k = 1 }", 2, "one compressor"),
        ("2", 2, "{ bits = 2 }"),
        ("{ topk = 1 }", 2, "top_k"),
    ] {
        let key = format!("algorithm.compression={compressor}");
        sandbox
            .run(&source("tests/methods/steps_lead.toml"), "out", &[&key])
            .exits(code)
            .says(&[words]);
    }
}
