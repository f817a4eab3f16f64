package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class UsageTest {
  @RegisterExtension final Programs programs = new Programs();

  @Test
  void helpListsTheCommandsAndEachHasItsOwn() {
    assertThat(programs.caryatid("--help").start().awaitExit(0).stdout()).contains("run", "check");
    assertThat(programs.caryatid("run", "--help").start().awaitExit(0).stdout())
        .contains("CONFIG", "--modules");
  }

  @Test
  void versionIsTheBuilds() {
    assertThat(programs.caryatid("--version").start().awaitExit(0).stdout())
        .matches("caryatid \\d+\\.\\d+\\.\\d+\\S*\n");
  }

  @Test
  void noCommandIsAUsageError() {
    Program program = programs.caryatid().start().awaitExit(2);
    assertThat(program.stdout()).isEmpty();
    assertThat(program.stderr()).contains("Usage: caryatid");
  }

  @Test
  void anUnknownLogLevelIsAUsageError() {
    Program program = programs.caryatid("check", "app.toml").env("CARYATID_LOG", "loud").start();
    assertThat(program.awaitExit(2).stderr()).hasLineCount(1).contains("CARYATID_LOG", "loud");
  }
}
