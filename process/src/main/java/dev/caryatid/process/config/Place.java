package dev.caryatid.process.config;

import dev.caryatid.process.topic.Topics;

/**
 * Where a value was written.
 *
 * @param source the name of a file or of an environment variable
 * @param line counted from 1; {@link #NO_LINE} for a whole file, or {@link #VARIABLE}
 * @param path the dotted key from the top of the file, empty for the top itself
 */
record Place(String source, int line, String path) {
  static final int NO_LINE = 0;

  /** Stands for the line of an environment variable, so that its faults sort after the file's. */
  static final int VARIABLE = Integer.MAX_VALUE;

  private static final int MAX_SHOWN = 1000;

  static Place top(String source) {
    return new Place(source, NO_LINE, "");
  }

  boolean isVariable() {
    return line == VARIABLE;
  }

  Place child(String key) {
    return new Place(source, line, path.isEmpty() ? key : path + "." + key);
  }

  Place element(int index) {
    return new Place(source, line, path + "[" + index + "]");
  }

  Place onLine(int other) {
    return new Place(source, other, path);
  }

  /** Returns one line in the form {@code file:line: key: cause}. */
  String describe(String cause) {
    String where = line == NO_LINE || isVariable() ? source : source + ":" + line;
    String key = path.isEmpty() ? "" : Secrets.maskValue(path) + ": ";
    return Topics.escape(where + ": " + key, MAX_SHOWN) + Topics.escape(cause, 4 * MAX_SHOWN);
  }
}
