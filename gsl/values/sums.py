"""Arithmetic on numeric terms."""

from gsl.values.numbers import Fluent, Product, Sum, rounded


def plus(*parts: tuple[float, Sum]) -> Sum:
    """Return the sum of the terms, each times its factor."""
    coefficients: dict[tuple[Fluent, ...], float] = {}
    for factor, term in parts:
        for product in term.products:
            coefficients[product.fluents] = (
                coefficients.get(product.fluents, 0.0) + factor * product.coefficient
            )
    products = tuple(Product(c, fluents) for fluents, c in coefficients.items() if c)
    return Sum(products, rounded(sum(factor * term.constant for factor, term in parts)))


def alone(fluent: Fluent) -> Sum:
    """Return the term that is just this fluent."""
    return Sum((Product(1.0, (fluent,)),))
