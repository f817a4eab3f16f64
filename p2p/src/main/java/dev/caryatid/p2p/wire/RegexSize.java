package dev.caryatid.p2p.wire;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Bounds what a regex compiles to. RE2/J unrolls counted repeats without a limit on their nesting,
 * so a few characters could fill the heap. Multiplying all the counts overestimates, which is safe.
 */
public final class RegexSize {
  private static final int MAX_LENGTH = 1024;
  private static final long MAX_UNROLLED = 200_000;
  private static final Pattern REPEAT = Pattern.compile("\\{(\\d+)(?:,(\\d*))?}");

  private RegexSize() {}

  /** Throws {@link IllegalArgumentException} for an expression that is too large. */
  public static void check(String regex) {
    if (regex.length() > MAX_LENGTH) {
      throw new IllegalArgumentException("a regex may have at most " + MAX_LENGTH + " characters");
    }
    double size = regex.length();
    for (Matcher repeat = REPEAT.matcher(regex); repeat.find(); ) {
      String most = repeat.group(2);
      size *=
          Math.max(1, Double.parseDouble(most == null || most.isEmpty() ? repeat.group(1) : most));
    }
    if (size > MAX_UNROLLED) {
      throw new IllegalArgumentException(
          "the regex repeats too much: its length times all its {n} counts is over "
              + MAX_UNROLLED);
    }
  }
}
