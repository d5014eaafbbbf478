"""The replication by Courvoisier, Thabut and Vong (2023), scored on coarse grids and on a fine one."""
