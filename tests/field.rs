//! Files as they are published, and problems of the kinds that users of other solvers report.

mod common;

cases!("field":
    adjacency adjacency_named tuple_labels count_line numbered_header spaced_labels dimacs gml
    graphml pajek market_graph gzipped
    headerless first_row_lost libsvm id_column categories hollow_row
    whole_variables low_rank dense_sdpa
    rounded_q saddle open_bound rounded_weights
    small_objective tiny_objective small_variables thin_margin barely_apart no_floor empty_with_ray
    epigraph_stop given_optimum separable gap_only gossip_share
);
