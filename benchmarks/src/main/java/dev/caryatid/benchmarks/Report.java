package dev.caryatid.benchmarks;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import tools.jackson.databind.json.JsonMapper;

/** Prints each row as it ends, and writes the results as JSON and as a chart. */
final class Report {
  record Entry(String name, double ours, double peer, double ratio, double target) {}

  private static final int ROW_HEIGHT = 22;
  private static final int PARITY_X = 400;
  private static final int DOUBLING_WIDTH = 70;

  private final Map<String, Entry> worst = new LinkedHashMap<>();
  private boolean headed;

  void add(Contest.Result result) {
    Rows.Row row = result.row();
    if (!headed) {
      headed = true;
      System.out.println(
          "| Row | Ours, a second | CPU each, µs | Peer, a second | CPU each, µs | Ratio | Target |\n|---|---|---|---|---|---|---|");
    }
    System.out.printf(
        "| %s | %s | %s | %s | %s |%n",
        row.name() + (row.name().endsWith("-request") ? ", " + row.inFlight() + " in flight" : ""),
        rate(result.ours()),
        rate(result.peer()),
        digits(result.ratio()),
        row.target() == 0
            ? "none"
            : digits(row.target()) + (result.ratio() < row.target() ? ", missed" : ""));
    var entry =
        new Entry(
            row.name(),
            result.ours().median(),
            result.peer().median(),
            result.ratio(),
            row.target());
    worst.merge(row.name(), entry, (a, b) -> a.target >= b.target && a.ratio < b.ratio ? a : b);
  }

  private static String rate(Contest.Rates rates) {
    return "%s ± %d%% | %s"
        .formatted(
            rate(rates.median()),
            Math.round(100 * rates.spread()),
            rates.cpuMicros() == 0 ? "" : digits(rates.cpuMicros()));
  }

  static String rate(double rate) {
    return rate >= 1e6
        ? digits(rate / 1e6) + " M"
        : rate >= 1e3 ? digits(rate / 1e3) + " k" : digits(rate);
  }

  static String digits(double number) {
    return BigDecimal.valueOf(number)
        .round(new MathContext(3))
        .stripTrailingZeros()
        .toPlainString();
  }

  void write(Path folder) throws IOException {
    if (!worst.isEmpty()) {
      JsonMapper.shared()
          .writerWithDefaultPrettyPrinter()
          .writeValue(folder.resolve("results.json"), worst.values());
      Files.writeString(folder.resolve("ratios.svg"), chart());
    }
  }

  /** Bars grow from parity on a logarithmic scale, and a tick marks each target. */
  private String chart() {
    int height = ROW_HEIGHT * (worst.size() + 2);
    var svg =
        new StringBuilder(
            """
        <svg xmlns="http://www.w3.org/2000/svg" width="860" height="%d" font-family="sans-serif" font-size="13">
        <rect width="100%%" height="100%%" fill="#fff"/>
        <text x="10" y="18">Our rate over the peer's, on a log scale. A tick is the target, and an orange bar misses it.</text>
        <path d="M%d 30V%d" stroke="#999"/>
        """
                .formatted(height, PARITY_X, height - 6));
    int y = ROW_HEIGHT + 12;
    for (Entry entry : worst.values()) {
      long end = position(entry.ratio);
      svg.append(
          "<text x=\"10\" y=\"%d\">%s</text><text x=\"215\" y=\"%1$d\" text-anchor=\"end\">%s</text>"
              .formatted(y + 12, entry.name, digits(entry.ratio)));
      svg.append(
          "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"15\" fill=\"%s\"/>"
              .formatted(
                  Math.min(end, PARITY_X),
                  y,
                  Math.abs(end - PARITY_X),
                  entry.ratio < entry.target ? "#e08a1e" : "#4a7be0"));
      svg.append(
          entry.target == 0
              ? "\n"
              : "<path d=\"M%d %dv19\" stroke=\"#000\" stroke-width=\"2\"/>\n"
                  .formatted(position(entry.target), y - 2));
      y += ROW_HEIGHT;
    }
    return svg + "</svg>\n";
  }

  private static long position(double ratio) {
    return Math.clamp(
        PARITY_X + Math.round(DOUBLING_WIDTH * Math.log(ratio) / Math.log(2)), 225, 850);
  }
}
