package dev.caryatid.cli.logging;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;

class LogTextTest {
  @Test
  void controlCharactersAndSeparatorsAreEscaped() {
    String text = "a\r\n\t" + (char) 0x1b + (char) 0x85 + (char) 0x2028 + (char) 0x202e + "é";
    assertThat(LogText.escape(text)).isEqualTo("a\\r\\n\\t\\u001b\\u0085\\u2028\\u202eé");
  }

  @Test
  void noLineOfATraceCanPassForALogEntry() {
    Exception thrown = new Exception("a\nforged", new Exception("b\nforged"));
    thrown.addSuppressed(new Exception("c\nforged"));
    String trace = LogText.trace(thrown);
    assertThat(trace).contains("a\\nforged", "b\\nforged", "c\\nforged", "LogTextTest.java:");
    assertThat(trace.lines()).allMatch(line -> line.startsWith("  "));
  }

  @Test
  void aCycleOfCausesEnds() {
    Exception first = new Exception("first");
    first.initCause(new Exception("second", first));
    assertThat(LogText.causes(first)).hasSize(16);
  }

  @Test
  void anExceptionThatCannotDescribeItselfIsShownByItsClass() {
    Exception unreadable =
        new Exception() {
          @Override
          public String getMessage() {
            throw new IllegalStateException();
          }

          @Override
          public synchronized Throwable getCause() {
            throw new IllegalStateException();
          }
        };
    assertThat(LogText.trace(new Exception("outer", unreadable)))
        .contains("outer", "caused by " + unreadable.getClass().getName());
  }

  @Test
  void theContextIsSortedCutAndQuoted() {
    assertThat(LogText.context(Map.of())).isEmpty();
    assertThat(
            LogText.context(Map.of("tenant", "acme", "note", "a\" b=c]", "token", "x".repeat(99))))
        .isEqualTo(" [note=\"a' b=c]\" tenant=acme token=" + "x".repeat(40) + "...]");
  }
}
