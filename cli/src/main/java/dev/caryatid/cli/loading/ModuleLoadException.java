package dev.caryatid.cli.loading;

import java.util.List;

/** Module files that cannot be read, compiled or registered. */
public final class ModuleLoadException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String[] problems;

  ModuleLoadException(Object where, String cause) {
    this(List.of(where + ": " + cause));
  }

  ModuleLoadException(List<String> problems) {
    super(String.join("\n", problems));
    this.problems = problems.toArray(String[]::new);
  }

  /** Returns the faults, each starting with its file and, in source code, its line. */
  public List<String> problems() {
    return List.of(problems);
  }
}
