"""The replication by Courvoisier, Thabut and Vong (2023), scored on their coarse grid and on a fine one."""
