package dev.caryatid.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.caryatid.benchmarks.proto.Orders;
import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import tools.jackson.dataformat.cbor.CBORMapper;

/** Encodes an {@link Order} and decodes it again. */
final class Codecs {
  private static final List<Order> ORDERS =
      LongStream.range(0, 1000).mapToObj(Order::numbered).toList();

  private Codecs() {}

  static Workload of(String name) {
    return switch (name) {
      case "ours" -> {
        var codec = new Codec(Dialect.V0_1, 16 << 20);
        yield each(order -> requireNonNull(codec.decode(codec.encode(order), Order.class)));
      }
      case "jackson" -> {
        var mapper = new CBORMapper();
        var reader = mapper.readerFor(Order.class);
        var writer = mapper.writerFor(Order.class);
        yield each(order -> reader.readValue(writer.writeValueAsBytes(order)));
      }
      default -> protobuf();
    };
  }

  private static Workload each(UnaryOperator<Order> thereAndBack) {
    return () -> {
      for (Order order : ORDERS) {
        check(thereAndBack.apply(order).id() == order.id());
      }
      return ORDERS.size();
    };
  }

  /** Its messages are built off the clock, as the records are. */
  private static Workload protobuf() {
    List<Orders.Order> messages = ORDERS.stream().map(Codecs::asProtobuf).toList();
    return () -> {
      for (Orders.Order order : messages) {
        check(Orders.Order.parseFrom(order.toByteArray()).getId() == order.getId());
      }
      return messages.size();
    };
  }

  private static Orders.Order asProtobuf(Order order) {
    Order.Address to = order.address();
    Orders.Order.Builder message =
        Orders.Order.newBuilder()
            .setId(order.id())
            .setCustomer(order.customer())
            .setCurrency(order.currency())
            .setPlaced(order.placed())
            .setGift(order.gift())
            .setPriority(order.priority())
            .setDiscount(order.discount())
            .setNote(order.note())
            .setAddress(
                Orders.Address.newBuilder()
                    .setName(to.name())
                    .setStreet(to.street())
                    .setCity(to.city())
                    .setPostcode(to.postcode())
                    .setCountry(to.country()));
    for (Order.Line line : order.lines()) {
      message.addLines(
          Orders.Line.newBuilder()
              .setSku(line.sku())
              .setTitle(line.title())
              .setQuantity(line.quantity())
              .setCents(line.cents())
              .setWeight(line.weight()));
    }
    return message.build();
  }

  private static void check(boolean same) {
    if (!same) {
      throw new IllegalStateException("a message came back changed");
    }
  }
}
