/** Everything that can happen to an order. On a wire it has the form of a Rust enum. */
public sealed interface OrderEvent {
  record Placed(int order, String item, int quantity) implements OrderEvent {}

  record Paid(int order, long cents) implements OrderEvent {}

  record Cancelled(int order, String reason) implements OrderEvent {}
}
