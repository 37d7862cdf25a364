"""The ant colony of Fan, Guo and Li (2018), and their traditional mode.

docs/paper.md describes both, and says where drayd departs from the paper.
"""
