package dev.caryatid.process.config;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The syntax of numbers, sizes, durations and truth values. Null means that text is not one. */
final class Scalars {
  private static final int MAX_LENGTH = 100;
  private static final String DECIMAL =
      "(?:[0-9]+(?:_[0-9]+)*(?:\\.[0-9]*)?|\\.[0-9]+)(?:e[+-]?[0-9]{1,3})?";
  private static final Pattern SIZE =
      Pattern.compile("([+-]?" + DECIMAL + ") *(b|[kmgt](?:ib?|b))?");
  private static final Pattern BARE_PREFIX = Pattern.compile("(" + DECIMAL + ") *([kmgt])");
  private static final Pattern RADIX = Pattern.compile("0x[0-9a-f]+|0o[0-7]+|0b[01]+");
  private static final Pattern GROUPED = Pattern.compile("[+-]?[1-9][0-9]{0,2}\\.000");
  private static final Pattern TIME = Pattern.compile("(" + DECIMAL + ") *([a-z\u00b5]*) *");
  private static final long SECOND = 1_000_000_000L;

  private Scalars() {}

  static @Nullable Boolean truth(String text) {
    return switch (plain(text)) {
      case "true", "yes", "on", "1" -> true;
      case "false", "no", "off", "0" -> false;
      default -> null;
    };
  }

  static @Nullable BigInteger whole(String text) {
    // 1.000 is one to some readers and a thousand to others.
    BigDecimal number = GROUPED.matcher(plain(text)).matches() ? null : number(text);
    return number == null || number.stripTrailingZeros().scale() > 0 ? null : number.toBigInteger();
  }

  /** The JVM reads {@code 8M} in powers of 1,024 and Kubernetes in powers of 1,000. */
  static String adviceOnUnit(String text) {
    Matcher size = BARE_PREFIX.matcher(plain(text));
    if (!size.matches()) {
      return "";
    }
    String prefixed = size.group(1) + size.group(2).toUpperCase(Locale.ROOT);
    return "; write it out in full or, if it is a size, as %siB (powers of 1,024, as in the JVM's options) or %sB (powers of 1,000)"
        .formatted(prefixed, prefixed);
  }

  static @Nullable Double real(String text) {
    return switch (plain(text)) {
      case "inf", ".inf", "infinity" -> Double.POSITIVE_INFINITY;
      case "-inf", "-.inf", "-infinity" -> Double.NEGATIVE_INFINITY;
      default -> {
        BigDecimal number = number(text);
        yield number == null ? null : Double.valueOf(number.doubleValue());
      }
    };
  }

  /** A duration is not negative and fits in a long of nanoseconds, as timers need it to. */
  static @Nullable Duration duration(String text) {
    String plain = plain(text);
    try {
      Duration duration = plain.startsWith("p") ? Duration.parse(plain) : sumOfParts(plain);
      return duration == null || duration.toNanos() < 0 ? null : duration;
    } catch (ArithmeticException | DateTimeParseException e) {
      return null;
    }
  }

  private static @Nullable Duration sumOfParts(String text) {
    BigDecimal nanos = BigDecimal.ZERO;
    Matcher part = TIME.matcher(text);
    int at = 0;
    do {
      if (!part.region(at, text.length()).lookingAt()) {
        return null;
      }
      boolean isAlone = at == 0 && part.end() == text.length();
      long unit = isAlone && part.group(2).isEmpty() ? SECOND : nanosIn(part.group(2));
      if (unit == 0) {
        return null;
      }
      nanos = nanos.add(decimal(part.group(1)).multiply(BigDecimal.valueOf(unit)));
      at = part.end();
    } while (at < text.length());
    return Duration.ofNanos(nanos.setScale(0, RoundingMode.HALF_UP).longValueExact());
  }

  private static long nanosIn(String unit) {
    return switch (unit) {
      case "ns", "nanosecond", "nanoseconds" -> 1;
      case "us", "\u00b5s", "microsecond", "microseconds" -> 1_000;
      case "ms", "millis", "millisecond", "milliseconds" -> 1_000_000;
      case "s", "sec", "secs", "second", "seconds" -> SECOND;
      case "m", "min", "mins", "minute", "minutes" -> 60 * SECOND;
      case "h", "hr", "hrs", "hour", "hours" -> 3_600 * SECOND;
      case "d", "day", "days" -> 86_400 * SECOND;
      default -> 0;
    };
  }

  private static @Nullable BigDecimal number(String text) {
    String plain = plain(text);
    if (RADIX.matcher(plain).matches()) {
      int radix = plain.startsWith("0x") ? 16 : plain.startsWith("0o") ? 8 : 2;
      return new BigDecimal(new BigInteger(plain.substring(2), radix));
    }
    Matcher size = SIZE.matcher(plain);
    if (!size.matches()) {
      return null;
    }
    String unit = size.group(2) == null ? "b" : size.group(2);
    BigDecimal step = BigDecimal.valueOf(unit.contains("i") ? 1024 : 1000);
    return decimal(size.group(1)).multiply(step.pow("bkmgt".indexOf(unit.charAt(0))));
  }

  private static BigDecimal decimal(String digits) {
    return new BigDecimal(digits.replace("_", ""));
  }

  /** Text too long to be a number becomes empty, which is none either. */
  private static String plain(String text) {
    String stripped = text.replace('\u00a0', ' ').strip();
    return stripped.length() > MAX_LENGTH ? "" : stripped.toLowerCase(Locale.ROOT);
  }
}
