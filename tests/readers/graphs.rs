//! Graphs, and through their labels the encodings and the cells of any text.

use super::{Read, assert_refused, with_file};

struct Graph {
    labels: Vec<String>,
    /// In order, each once, and without loops.
    links: Vec<(u32, u32)>,
    said: String,
}

fn network(file: impl AsRef<[u8]>, keys: &str) -> Read<Graph> {
    let scenario = format!(
        "problem = {{ kind = 'random', dimension = 1 }}\n[network]\ntopology = 'file'\n{keys}"
    );
    let probed = with_file(&scenario, ("network.file", file), |_, _, _| ())?;
    let part = |name: &str| probed.summary["network"][name].clone();
    let labels = serde_json::from_value(part("labels")).unwrap();
    let mut links: Vec<_> = serde_json::from_value(part("edges")).unwrap();
    links.sort_unstable();
    Ok(Graph { labels, links, said: probed.remarks.join("\n") })
}

fn read_with(file: impl AsRef<[u8]>, keys: &str) -> Read<Graph> {
    network(file, &format!("directed = true\n{keys}"))
}

fn read(file: impl AsRef<[u8]>) -> Read<Graph> {
    read_with(file, "")
}

fn said(text: &str) -> String {
    read(text).unwrap().said
}

fn is_directed(text: &str) -> bool {
    network(text, "").unwrap().said.contains("holds a directed graph")
}

#[test]
fn every_format_gives_one_graph_with_its_isolated_node() {
    for text in [
        include_str!("../fuzz_seeds/graph/networkx.graphml"),
        include_str!("../fuzz_seeds/graph/yed.graphml"),
        include_str!("../fuzz_seeds/graph/networkx.gexf"),
        include_str!("../fuzz_seeds/graph/networkx.gml"),
        include_str!("../fuzz_seeds/graph/networkx.net"),
        include_str!("../fuzz_seeds/graph/pandas.csv"),
        "Creator \"igraph\"\nVersion 1\ngraph\n[\n# made up\ndirected 0 node [id 7 name \"A & B\"]\
         node [id 8 name \"Zo&#235;\" graphics [id 1]] node [id 9 name \"c\"] node [id 1 name \"d\"]\
         edge [source 7 target 8] edge [source 9 target 8]]",
        "*Network x\n*Vertices 4\n1 \"A & B\"\n2 Zoë\n3 c\n4 d\n*Arcs\n*Edgeslist\n2 1 3\n\
         *Partition p\n*Vertices 4\n1\n1\n2\n2",
        "*Vertices 4\n1 \"A & B\"\n2 Zoë\n3 c\n4 d\n*Matrix\n0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0",
        "\"A & B\" Zoë c d\n\"A & B\" 0 1 0 0\nZoë 1 0 1 0\nc 0 1 0 0\nd 0 0 0 0",
        "Links\nnode;d;c;Zoë;A & B\nA & B;0;0;0,5;0\nZoë;0;2;0;0,5\nc;0;0;2;0\nd;0;0;0;0",
        "A & B,Zoë,c,d\nFalse,True,False,False\nTrue,False,True,False\n0,1,0,0\n0,0,0,0",
        "A & B,0,1,0,0\nZoë,1,0,1,0\nc,0,1,0,0\nd,0,0,0,0",
    ] {
        let graph = read(text).unwrap();
        assert_eq!(graph.labels, ["A & B", "Zoë", "c", "d"], "{text}");
        assert_eq!(graph.links, [(0, 1), (1, 0), (1, 2), (2, 1)], "{text}");
        assert!(!is_directed(text), "{text}");
    }
}

#[test]
fn directed_files_run_from_source_to_target() {
    for text in [
        "0,1,0\n0,0,1\n0,0,0",
        ",0,1,2\n0,0,1,0\n1,0,0,1\n2,0,0,0",
        "0,1,2\n0,1,0\n0,0,1\n0,0,0",
        "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3",
        "c roads\np sp 3 2\na 1 2 7\na 2 3 9",
        "*Vertices 3\n*Arcs :1 \"likes\"\n1 2 1.0\n2 3",
        "graph [ directed 1 node [id 2] node [id 0] node [id 1] \
         edge [source 0 target 1] edge [source 1 target 2] ]",
        "<graphml><graph edgedefault='directed'><edge source='a' target='b'/><node id='a'/>\
         <node id='b'/><node id='c'/><edge source='b' target='c'/></graph></graphml>",
        "# Directed graph (each unordered pair of nodes is saved once)\n0\t1\n1\t2",
        "% asym unweighted\n% 2 3 3\n1 2\n2 3",
        "Source,Target,Type\n0,1,Directed\n1,2,Directed",
    ] {
        let graph = read(text).unwrap();
        assert_eq!((graph.labels.len(), is_directed(text)), (3, true), "{text}");
        assert_eq!(graph.links, [(0, 1), (1, 2)], "{text}");
    }
}

#[test]
fn a_square_edge_list_is_no_matrix() {
    for text in ["0 1 1\n1 2 1\n2 0 1", "a b 1\nb c 1\nc a 1", "u,v,w\n0,1,1\n1,2,1\n2,0,1"] {
        assert_eq!(read(text).unwrap().links, [(0, 1), (1, 2), (2, 0)], "{text}");
    }
    let both = "1 2 3\n2 3 1\n3 1 2";
    assert_refused(read(both), &["adjacency = true"]);
    let stated = |adjacency: bool| read_with(both, &format!("adjacency = {adjacency}"));
    assert_eq!((stated(true).unwrap().links.len(), stated(false).unwrap().links.len()), (6, 3));
}

#[test]
fn lists_of_neighbours_are_no_edge_list() {
    let graph = read("% METIS\n5 3\n2 3 5\n1\n1\n\n1\n").unwrap();
    assert_eq!(graph.labels.len(), 5);
    assert_eq!(graph.links, [(0, 1), (0, 2), (0, 4), (1, 0), (2, 0), (4, 0)]);
}

#[test]
fn tuples_are_labels() {
    for text in [
        "(0, 0) (0, 1) {}\n(0, 1) ((1, 'a'), 2) {'weight': 2}",
        "(0, 0),(0, 1)\n(0, 1),((1, 'a'), 2)",
        "(0, 0)\t(0, 1)\t0.5\n(0, 1)\t((1, 'a'), 2)\t1",
        "0,1\n\"(0, 0)\",\"(0, 1)\"\n\"(0, 1)\",\"((1, 'a'), 2)\"",
    ] {
        assert_eq!(read(text).unwrap().labels, ["(0, 0)", "(0, 1)", "((1, 'a'), 2)"], "{text}");
    }
}

#[test]
fn a_line_of_counts_is_no_edge_and_keeps_isolated_nodes() {
    for text in ["4 2\n1 2\n2 3", "4\n2\n1 2\n2 3", "4\n1 2\n2 3", "Title\n4 2\n1 2\n2 3"] {
        assert_refused(read(text), &["header = true"]);
        let graph = read_with(text, "header = true").unwrap();
        assert_eq!(graph.labels, ["1", "2", "3", "4"], "{text}");
        assert_eq!(graph.links, [(0, 1), (1, 2)], "{text}");
    }
    assert_eq!(read("5 3\n0 1 7\n1 2 7\n2 3 7").unwrap().labels.len(), 5);
    assert_eq!(read_with("4 2\n1 2\n2 3", "header = false").unwrap().links.len(), 3);
    assert_refused(read("3 2\na b\nb c"), &["f:1", "header = true"]);
    assert!(said("0,1\n5,6\n6,7").contains("header = true"));
}

#[test]
fn labels_with_spaces_are_not_cut_short() {
    for text in [
        "Ann Bob\nBob San Diego",
        "site A site B\nsite B site C",
        "Ann Bob Jr {}",
        "Ann Lee E1\nAnn Lee E2\nBob Ray E1",
        "Ann Lee Bob Ray\nAnn Lee Cy Fox",
    ] {
        assert_refused(read(text), &["spaces", "quote"]);
    }
    for text in [
        "from to kind\na b knows\nb c likes",
        "a b knows\nb c likes",
        "a b 1\nb c # new",
        "sep= \na b c\nb c a",
        "a b\n\"b\" c",
    ] {
        assert_eq!(read(text).unwrap().labels, ["a", "b", "c"], "{text}");
    }
}

#[test]
fn the_sides_of_a_bipartite_graph_stay_apart() {
    assert_eq!(
        read("% bip unweighted\n1 1\n1 2").unwrap().labels,
        ["left 1", "right 1", "right 2"]
    );
}

#[test]
fn damaged_graphs_are_refused_with_their_line() {
    for (text, parts) in [
        ("0,1,0\n1,0,NaN\n0,1,0", ["f:2", "column 3"]),
        ("0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n1,0,1,0\n0,1,0,1", ["f", "square"]),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 0", ["2 × 3", "square"]),
        (
            "<graphml><graph>\n<node id='a'/>\n<edge source='a' target='b'/></graph></graphml>",
            ["f:3", "`b`"],
        ),
        (
            "<graphml><graph>\n<node id='a'/>\n<node id='a'/></graph></graphml>",
            ["f:3", "second node"],
        ),
        ("<graphml><graph/>\n<graph/></graphml>", ["f:2", "second graph"]),
        ("<graphml><graph>\n<node id='a'/>", ["f:2", "ends inside"]),
        ("<!DOCTYPE html>\n<html></html>", ["f:2", "`html`"]),
        ("graph [\nnode [ id 1 ]\nnode [ id 2", ["f:3", "never closed"]),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 ] ]", ["f:3", "lacks an end"]),
        ("*Vertices 2\n*Edges\n1 3", ["f:3", "from 1 to 2"]),
        ("*Vertices 2\n*Matrix\n0 1 1", ["f:2", "3 entries"]),
        ("p edge 2 1\ne 0 1", ["f:2", "from 1 to 2"]),
        ("p edge 99999999999 0", ["f:1", "nodes"]),
        ("#a.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n0 1\n1 {}", ["adjacency lists", "GraphML"]),
        ("NaN,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0", ["adjacency matrix", "square of numbers"]),
        ("digraph G {\na -> b\n}", ["DOT", "GraphML"]),
    ] {
        assert_refused(read(text), &parts);
    }
    assert!(said("p edge 3 3\ne 1 2").contains("announces 3 edges"));
    assert_refused(read(format!("<graphml>{}", "<a>".repeat(200_000))), &["ends inside"]);
}

#[test]
fn labels_that_look_alike_are_named() {
    for twin in ["bob", "Bob.", "Ｂｏｂ"] {
        assert!(said(&format!("Ann,Bob\n{twin},Ann\n")).contains(&format!("`Bob` and `{twin}`")));
    }
    assert_eq!(said("Ann,Bob\nBob,Cy\n"), "");
}

#[test]
fn every_writer_gives_one_graph() {
    for text in [
        "10 2\n2 7",
        "10 2 {}\n2 7 {}\n",
        "10 2 {'weight': 4, 'colour': 'red'}\n2 7 {'weight': 1, 'colour': 'a;b'}\n",
        "10 2 0,5\n2 7 1,5\n",
        "# Nodes: 3, Edges: 2\n# FromNodeId\tToNodeId\n10\t2\n2 7\n",
        "% sym unweighted\n10 2 \n2 7 \n",
        "1.0e+01 2.0e+00\n2 7.0\n",
        "Links;\n;\nSource;Target;\n10;2;\n2;7;\n",
        "EndNodes_1,EndNodes_2,Weight\n10,2,1\n2,7,1\n",
        "weight,to,from\n1,2,10\n1,7,2\n",
        ",node_1,node_2\n0,10,2\n1,2,7\n",
        "\"from\" \"to\"\n\"1\" 10 2\n\"2\" 2 7\n",
    ] {
        let list = read(text).unwrap();
        assert_eq!(list.labels, ["2", "7", "10"], "{text}");
        assert_eq!(list.links, [(0, 1), (2, 0)], "{text}");
    }
}

#[test]
fn text_labels_keep_their_order_of_appearance() {
    let text = "from,to\n\"Zoë, J\",<script>\n=1+1,\"Zoe\u{308}, J\"\n#tag,#tag\n=1+1,\"Zoë, J\"";
    let list = read(text).unwrap();
    assert_eq!(list.labels, ["Zoë, J", "<script>", "=1+1", "#tag"]);
    assert_eq!(list.links, [(0, 1), (2, 0)]);
    assert_eq!(read("a b\nb c").unwrap().labels, ["a", "b", "c"]);
    assert_eq!(read("node1 node2\nnode2 node3").unwrap().links, [(0, 1), (1, 2)]);
}

#[test]
fn extra_columns_are_noted() {
    assert!(said("0 1 {}").is_empty());
    assert!(said("0 1\n1 2 0.5").contains("line 2"));
}

#[test]
fn the_user_settles_a_doubtful_first_row() {
    let text = "left,right\nAnn,Bob\nBob,Cy";
    assert_refused(read(text), &["f:1", "header = true"]);
    assert_eq!(read_with(text, "header = true").unwrap().labels, ["Ann", "Bob", "Cy"]);
    assert_eq!(read_with(text, "header = false").unwrap().links, [(0, 1), (2, 3), (3, 4)]);
}

#[test]
fn no_damaged_row_is_skipped() {
    for (text, line) in [
        ("O 1\n1 2\n2 0", "f:1"),
        ("0\n1 2\n2 0", "f:1"),
        ("Ann,\nAnn,Bob\nBob,Cy", "f:1"),
        ("0,1\n,2", "f:2"),
        ("0,1\n1,2\n2,NA", "f:3"),
        ("0,1\n#1,2\n2,0", "f:2"),
        ("source,target\n", "no edges"),
    ] {
        assert_refused(read(text), &[line]);
    }
}

#[test]
fn encodings_and_line_ends_give_one_text() {
    for text in ["Zoë,1\r\nb,2\rc,3\n\x1a", "\u{feff}Zoë,1\nb,2\nc,3\n"] {
        let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes().to_vec(), little, big] {
            assert_eq!(
                read_with(bytes, "header = false").unwrap().labels,
                ["Zoë", "1", "b", "2", "c", "3"]
            );
        }
    }
    assert_eq!(read_with(b"Zo\xeb;1\xa0234", "header = false").unwrap().labels, ["Zoë", "1 234"]);
}

#[test]
fn doubtful_bytes_are_refused_with_their_line() {
    assert_refused(read_with(b"Zo\xc3\xab\rZo\xeb", "header = false"), &["f:2", "UTF-8"]);
    assert_refused(read_with(b"1\n2\n\x963", "header = false"), &["f:3"]);
    assert_refused(read_with(b"a\na\xa0", "header = false"), &["f:2"]);
    assert_refused(read_with(b"\xff\xfea\0\n\0b", "header = false"), &["f:2", "UTF-16"]);
    assert_refused(read_with(b"first\nsecond\0", "header = false"), &["f:2", "NUL"]);
    assert_refused(read_with(b"PK\x03\x04", "header = false"), &["xlsx"]);
    assert_refused(read_with(b"\x1f\x8b\x08", "header = false"), &["gzip"]);
}

#[test]
fn rows_keep_their_cells_and_their_lines() {
    let text = "sep=;\n# note; more\n\na; \"b; c\" ;\n;;\n\"d\ne\";f\n";
    assert_eq!(read_with(text, "header = false").unwrap().labels, ["a", "b; c", "d\ne", "f"]);
    assert_refused(read_with(format!("{text}#N/A;"), "header = false"), &["f:8"]);
    assert_refused(read("a,b\nc,d,\"x\ne,f\n"), &["f:2", "never closed"]);
}
