"""From the objects in which people hold a problem to plain float64 arrays.

`mars.Problem` calls one module for each form of input:

    arrays   a matrix of couplings, and the checks that all numbers go through
    edges    a graph's edges, with `tables` for those in rows and columns and `graphs` for those with attributes
    qubo     a QUBO
    ising    fields and couplings
    models   a binary quadratic model of dimod or OpenJij
    states   values of the spins

The others serve these. `kinds` tells what an object is, `labels` matches the names of spins, `columns` reads the names
of columns, `terms` has what the three kinds of model share, and `advice` points a user to the right constructor. The
file readers use the same rules, so a table or a graph means the same in a file as in memory.

Two arguments recur. `what` is the name by which an error message calls the input, such as "J". `notes` is a list to
which a function adds a sentence when it takes one of two likely readings; the caller shows those as warnings.
"""
