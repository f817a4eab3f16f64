package dev.caryatid.benchmarks;

import java.util.List;

/** A message of 20 fields on three levels, as a service might send. */
public record Order(
    long id,
    String customer,
    String currency,
    long placed,
    boolean gift,
    int priority,
    double discount,
    String note,
    Address address,
    List<Line> lines) {
  /** Where it goes. */
  public record Address(String name, String street, String city, String postcode, String country) {}

  /** One kind of item. */
  public record Line(String sku, String title, int quantity, long cents, double weight) {}

  static Order numbered(long id) {
    return new Order(
        id,
        "customer-" + id % 1000,
        "EUR",
        1_700_000_000_000L + id,
        id % 7 == 0,
        3,
        0.15,
        "Leave it at the gate",
        new Address("Receiving dock 4", "12 Harbour Road", "Northport", "NP1 4AB", "GB"),
        List.of(
            new Line("A-1041", "Steel bracket", 12, 349, 0.42),
            new Line("B-77", "Hex bolts, box", 2, 1299, 1.8)));
  }
}
