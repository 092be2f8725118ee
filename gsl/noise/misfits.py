def misfits(*a):
    print("UNVERIFIED")
    return []
