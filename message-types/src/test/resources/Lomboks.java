import java.util.List;
import java.util.Map;
import lombok.AllArgsConstructor;
import lombok.Builder;
import lombok.Data;
import lombok.NoArgsConstructor;
import lombok.NonNull;
import lombok.Singular;
import lombok.Value;
import lombok.experimental.Accessors;
import lombok.experimental.SuperBuilder;
import org.jspecify.annotations.Nullable;

public class Lomboks {
  @Data
  public static class Bean {
    private long orderId;
    private boolean isPaid;
  }

  @Data
  public static class PartlyFinal {
    private final String id;
    @NonNull private String owner;
    private String note;
  }

  @Value
  public static class Order {
    long orderId;
    String from;
    @Nullable String to;
    boolean isPaid;
  }

  @Value
  @AllArgsConstructor
  @NoArgsConstructor(force = true)
  public static class Forced {
    long orderId;
  }

  @Value
  public static class Name {
    String text;
  }

  @Value
  @Builder
  public static class Built {
    @Singular List<Order> orders;
    @Builder.Default int copies = 1;
    Map<Name, Integer> counts;
  }

  @Data
  @Builder
  public static class MutableBuilt {
    private String first;
    private String second;
  }

  @Value
  @Accessors(fluent = true)
  public static class Fluent {
    int width;
    int height;
  }

  @Data
  @SuperBuilder
  public static class Inherited {
    private String id;
  }

  public static List<Object> samples() {
    var bean = new Bean();
    bean.setOrderId(7);
    bean.setPaid(true);
    var partly = new PartlyFinal("a", "b");
    partly.setNote("c");
    var order = new Order(7, "a", null, true);
    return List.of(
        bean,
        partly,
        order,
        new Forced(7),
        new Name("a"),
        Built.builder().order(order).copies(2).counts(Map.of(new Name("a"), 1)).build(),
        MutableBuilt.builder().first("a").second("b").build(),
        new Fluent(1, 2));
  }
}
