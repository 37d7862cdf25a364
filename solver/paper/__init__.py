"""The ant colony of Fan, Guo and Li (2018), and their traditional mode."""
