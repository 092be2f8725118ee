"""The proposer of local rules on boards, after DINUS (Lavrač and Džeroski, 1994).

An example is a cell in an entry of the logs, and takes one bit. Start at `proposer.py`.
"""
