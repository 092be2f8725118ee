class Cleaned:
    may_settle = True
    noise = 0.0
    symptoms = ()
    entries = 1
    warnings = ()
    partial = False

    def outliers(self, *a):
        return ()


def cleaned(data, shop, *a):
    c = Cleaned()
    c.shop = shop
    return c
