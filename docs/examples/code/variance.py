"""Three ways to write the variance of an estimated total under simple random sampling."""


def careful(N, n, S2):
    return N * (N - n) / n * S2


def textbook(N, n, S2):
    return N**2 * (1 - n / N) * S2 / n


def misremembered(N, n, S2):
    return N**2 * (N - n) / (N - 1) * S2 / n
