"""Footprints of boxes, vessels and customers, from the ledger, in the terms of ISO 14083 and the GLEC Framework.

Those terms are known from summaries and from the iLEAP data model; the standard's own text has not been read.
"""
