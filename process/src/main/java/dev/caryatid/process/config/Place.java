package dev.caryatid.process.config;

import dev.caryatid.process.topic.Topics;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Where a value was written.
 *
 * @param source the name of a file or of an environment variable
 * @param line counted from 1; {@link #NO_LINE} for a whole file, or {@link #VARIABLE}
 * @param path the dotted key from the top of the file, empty for the top itself
 * @param folder where a relative path starts, if the source is a file
 */
record Place(String source, int line, String path, @Nullable Path folder) {
  static final int NO_LINE = 0;

  /** Stands for the line of an environment variable, so that its faults sort after the file's. */
  static final int VARIABLE = Integer.MAX_VALUE;

  private static final int MAX_SHOWN = 1000;

  static Place top(String source) {
    return new Place(source, NO_LINE, "", null);
  }

  static Place top(Path file) {
    return new Place(file.toString(), NO_LINE, "", file.toAbsolutePath().getParent());
  }

  /** Returns the place of an environment variable or a property. */
  static Place variable(String name) {
    return new Place(name, VARIABLE, "", null);
  }

  boolean isVariable() {
    return line == VARIABLE;
  }

  Place child(String key) {
    return new Place(source, line, path.isEmpty() ? key : path + "." + key, folder);
  }

  Place element(int index) {
    return new Place(source, line, path + "[" + index + "]", folder);
  }

  Place onLine(int other) {
    return new Place(source, other, path, folder);
  }

  /** Returns one line in the form {@code file:line: key: cause}. */
  String describe(String cause) {
    String where = line == NO_LINE || isVariable() ? source : source + ":" + line;
    String key = path.isEmpty() ? "" : Secrets.maskValue(path) + ": ";
    return Topics.escape(where + ": " + key, MAX_SHOWN) + Topics.escape(cause, 4 * MAX_SHOWN);
  }
}
