"""One small invented stock in each legacy format, with the faults that real files have."""

LOWESTOFT = {
    "list.txt": (
        "Invented cod\n1\nC:\\work\\LAND.TXT\n/home/x/Numbers.txt \n"
        "a.txt\nb.txt\nc.txt\nd.txt\ne.txt\n****\n"
    ),
    "land.txt": "Landings\n1 1\n2001 2003\n1 3\n5\n100\n110\n120\n2003 figures are provisional\n",
    "numbers.txt": (
        '"Catch, thousands"\t\t\r\n1\t2\t\t\r\n2001 2003\r\n1 3\r\n1\r\n'
        "120,340,55\r\n98,410,61 # 2002\r\n143,290,47"
    ),
    "a.txt": "Weights\n1 3\n2001 2003\n1 3\n2\n.5 1 2 3 4\n",
    "b.txt": "Miscoded stock weights\n1 3\n2001 2004\n1 3\n3\n1.5\n",
    "c.txt": "M\n1 5\n2001 2003\n1 3\n1\n0.4 0.3\n0.2\n0.5 0.3\n0.2\n0.6 0.3\n0.2\n",
    "d.txt": "Maturity, a year short\n1 6\n2001 2003\n1 3\n1\n0 0.5 1\n0 0.6 1\n",
    "e.txt": "F before spawning\n1 7\n2001 2003\n1 3\n3\n0.25\n",
    "index.txt": (
        "Tuning\n105\n"
        "Otter: trawl (north)\n2001 2003\n1 1 0 1\n2 4\n"
        "10 120 80 20\n20 150 -1 30\n40 100 80 0 7\n"
        "Eggs SSB\n2000 2004\n1 1 0.4 0.4\n-1 -1\n1 5\n1 -1\n1 7\n1 8\n1 9\n"
    ),
    "ssb.txt": "Larvae\n1 2 2\n'YEAR' 'VPA' 'MLAI'\n2001 1 3.5\n2002 1 0\n2003 1 4.5\n",
}
SAM = {
    f"cod_{name}.dat": f"Title\n1 1\n2001 2003\n1 3\n{layout}\n{values}\n"
    for name, layout, values in (
        ("cn", 1, "120 340 55\n98 410 61\n143 290 47"),
        ("lf", 3, "0.9"),
        ("lw", 3, "7"),
        ("cw", 2, "0.5 1 2"),
        ("sw", 3, "1.5"),
        ("nm", 5, "0.1\n0.2\n0.3"),
    )
}
TWO_BOX = {
    "tuna.d1": (
        "# \x93comment\x94\n2001 2003 FIRST AND LAST YEAR\n1 4 3 3\n2\n6\n0 0.5 1 1 1\n"
        "'Invented tuna' 0 .1\n"
        "2001 120 340 50 5\n2002 98 410 60 1\n2003 143 290 40 7\n-1 end\n"
        "1 1 1 4 -1 2 4 'Traps'\n2 0 2 1 3 1 2 'Bait'\n-1\n"
        "1 2001 7.5 0.3 Traps\n1 2003 6.5 0.3\n2 2002 4 30\n2 2003 -9 30\n-1\n"
        "-1 -1\n-1\n2001 1 2 3 14\n2002 1 2 3 3\n2003 1 2 3 3\n-1\n"
    ).encode("latin-1"),
    "tuna.p1": (
        "# F\n 0 0.2 5 1 1\n 0 0.2 5 1 1\n$ 3 0 1 5 0 1\n"
        " 0 0.38D+00 1 0 1\n$ 2 0 0.2D+00 1 0 1\n@ END\n"
    ),
}
NOAA = {
    "run.dat": (
        "VPA/ADAPT V 3.0\n##\nMODEL ID\nINVENTED HERRING\nMFSPAWN\n0.5 0.1\n"
        "PARAM\n3 3 3 2 1 2001 1 0 7\n"
        "CATCH AT AGE\n120 340 55\n98 410 61\n143 290 4.7E+001\nM MATRIX\n0.2*9\n"
        "BIOMASS\n1 2 3\n1 2 3\n1 2 3\n1 2 4\n"
        "SURVEY INDEX\nUS_A1 US_A2 Sum\n1 2 1:3\n1-JAN 1-JAN MEAN\nNUMBER NUMBER Weight\n"
        "0 0 9\n5 6 9\n7 8 9\n3 4 0\n"
        "SURVEY FACTORS\n1*9 0.5 1 1\nCHECKED INDEX\n1 2\n"
    )
}
