from params import FACTOR


def shear(hs):
    return FACTOR * hs
