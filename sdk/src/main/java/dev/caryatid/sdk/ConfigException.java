package dev.caryatid.sdk;

import java.util.List;

/** One or more faults in a configuration, each with its file, line, key and cause. */
public final class ConfigException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String[] problems;

  /** Reports one fault. {@link Config#error} adds the file and line for you. */
  public ConfigException(String problem) {
    this(List.of(problem));
  }

  /** Reports several faults at once; the message has a line for each. */
  public ConfigException(List<String> problems) {
    super(String.join("\n", problems));
    this.problems = problems.toArray(String[]::new);
  }

  /** Returns the faults, each in the form {@code file:line: key: cause}. */
  public List<String> problems() {
    return List.of(problems);
  }
}
