package dev.caryatid.process.codec;

import static dev.caryatid.process.codec.Samples.NEW;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import java.io.File;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Instant;
import java.util.AbstractList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class EverydayClassesTest {
  public static class Odd {
    private int xPos;
    private boolean hasGift;
    private int qty;
    String note;

    public int getxPos() {
      return xPos;
    }

    public void setxPos(int x) {
      xPos = x;
    }

    public boolean hasGift() {
      return hasGift;
    }

    public void setHasGift(boolean gift) {
      hasGift = gift;
    }

    public int qty() {
      return qty;
    }

    public Odd qty(int count) {
      qty = count;
      return this;
    }
  }

  public static class Masked {
    private long cents;

    public void add(long more) {
      cents += more;
    }

    public double getAmount() {
      return cents / 100.0;
    }
  }

  public static class Renamed {
    private long cents;

    public void add(long more) {
      cents += more;
    }

    public long getTotal() {
      return cents;
    }
  }

  public static final class Stamped {
    public final UUID uid = UUID.randomUUID();
  }

  public static final class Order {
    private final String note;
    private final boolean isPaid;

    public Order(String note, boolean isPaid) {
      this.note = note;
      this.isPaid = isPaid;
    }

    public Order(String note) {
      this(note, false);
    }

    public Optional<String> getNote() {
      return Optional.ofNullable(note);
    }

    public boolean isPaid() {
      return isPaid;
    }
  }

  record Keys(Map<Optional<String>, Integer> counts) {}

  record Places(Path path, File file) {}

  record Amount(Number value) {}

  private static Object copy(Object sent) {
    return NEW.decode(NEW.encode(sent), sent.getClass());
  }

  @Test
  void unusualAccessorsAndPackageFieldsAreCarried() {
    var sent = new Odd().qty(2);
    sent.setxPos(3);
    sent.setHasGift(true);
    sent.note = "a";
    assertThat(copy(sent)).usingRecursiveComparison().isEqualTo(sent);
    assertThat(NEW.toJson(sent)).contains("x_pos", "has_gift", "qty", "note");
    assertThat(NEW.whyUnreadable(Odd.class)).isEmpty();
  }

  @Test
  void aFieldThatIsLeftOutDrawsOneWarning() {
    var log = new ListAppender<ILoggingEvent>();
    log.start();
    var logger = (Logger) LoggerFactory.getLogger("caryatid");
    logger.addAppender(log);
    try {
      copy(new Masked());
      copy(new Masked());
    } finally {
      logger.detachAppender(log);
    }
    assertThat(log.list.stream().map(ILoggingEvent::getFormattedMessage))
        .singleElement()
        .asString()
        .contains("\"cents\"", "transient");
  }

  @Test
  void typesWhoseMessagesFailAreForeseen() {
    assertThat(NEW.whyUnreadable(Stamped.class).orElse("")).contains("\"uid\"", "add a setter");
    assertThat(NEW.whyUnreadable(Renamed.class).orElse("")).contains("\"cents\"", "add a setter");
    assertThat(NEW.whyUnreadable(Masked.class)).isEmpty();
    abstract class Frozen extends AbstractList<String> {}
    assertThat(NEW.whyUnreadable(Frozen.class).orElse("")).contains("declare it as a List");
  }

  @Test
  void anImmutableClassKeepsItsBeanNamesAndItsEmptyValue() {
    String json = "{\"note\":null,\"paid\":true}";
    assertThat(NEW.toJson(copy(new Order(null, true)))).isEqualTo(json);
    assertThat(NEW.toJson(NEW.fromJson("{\"is_paid\":true}", Order.class))).isEqualTo(json);
    assertThatThrownBy(() -> NEW.convert("zz", Order.class))
        .hasMessageContaining("expected a map for Order");
  }

  @Test
  void anEmptyKeyIsNeverTakenForText() {
    var sent = new Keys(Map.of(Optional.empty(), 1, Optional.of("a"), 2));
    assertThat(copy(sent)).isEqualTo(sent);
    assertThatThrownBy(() -> copy(new Keys(Map.of(Optional.of("null"), 1))))
        .hasMessageContaining("use String keys");
    assertThatThrownBy(() -> NEW.fromJson(NEW.toJson(sent), Keys.class))
        .hasMessageContaining("use String keys");
  }

  @Test
  void pathsTimesAndNumbersArriveExactlyOrAreRefused() throws Exception {
    Object time =
        Class.forName("java.sql.Timestamp")
            .getMethod("from", Instant.class)
            .invoke(null, Instant.parse("2026-01-01T00:00:00.123456789Z"));
    for (Object sent :
        List.of(
            new Places(Path.of("rel/x"), new File("rel/x")),
            new Places(Path.of("x").toAbsolutePath(), new File("/x")),
            new Amount(1),
            new Amount(1.5),
            time)) {
      assertThat(copy(sent)).isEqualTo(sent);
    }
    assertThatThrownBy(() -> copy(new Places(Path.of(""), new File("x"))))
        .hasMessageContainingAll("at path", "use an absolute path");
    assertThatThrownBy(() -> copy(new Amount(new BigDecimal("1.1"))))
        .hasMessageContainingAll("at value", "1.1", "use BigDecimal");
  }
}
