//! The files that users bring: SDPA, edge lists, tables and matrices.
