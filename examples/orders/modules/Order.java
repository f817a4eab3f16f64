import java.time.Instant;

/** An order as it is stored, published and shown. */
record Order(long id, String item, int quantity, Instant placedAt) {
  /** What a client sends. A value that the constructor refuses is a 400. */
  record Draft(String item, int quantity) {
    Draft {
      if (item.isBlank() || item.length() > 100) {
        throw new IllegalArgumentException("item must have 1 to 100 characters");
      }
      if (quantity < 1) {
        throw new IllegalArgumentException("quantity must be at least 1");
      }
    }
  }
}
