/** What is published on {@code orders.<id>}. */
sealed interface OrderChange {
  record Saved(Order order) implements OrderChange {}

  record Removed(long orderId, String reason) implements OrderChange {}
}
