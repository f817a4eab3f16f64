package dev.caryatid.messagetypes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LombokTest {
  @ParameterizedTest
  @ValueSource(strings = {"-parameters", "-g:none"})
  void lombokClassesAreMessages(String flag, @TempDir Path classes) throws Exception {
    // Lombok opens the compiler's packages for itself, which is best kept out of this JVM.
    String javac = Path.of(System.getProperty("java.home"), "bin", "javac").toString();
    String path =
        Compiled.jarOf(lombok.Data.class) + File.pathSeparator + Compiled.jarOf(Nullable.class);
    Process compiler =
        new ProcessBuilder(
                javac,
                flag,
                "-proc:full",
                "-cp",
                path,
                "-d",
                classes.toString(),
                Compiled.resource("Lomboks.java"))
            .redirectErrorStream(true)
            .start();
    String output = new String(compiler.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(compiler.waitFor()).as(output).isZero();

    try (var compiled = new Compiled(classes)) {
      compiled.assertAllRoundTrip("Lomboks", 8);
      assertThat(Compiled.write(compiled.read("{'order_id':7,'is_paid':true}", "Lomboks$Bean")))
          .contains("'paid':true");
      assertThat(
              Compiled.write(
                  compiled.read("{'order_id':7,'from':'a','is_paid':true}", "Lomboks$Order")))
          .isEqualTo("{'order_id':7,'from':'a','to':null,'paid':true}");
      assertThatThrownBy(() -> compiled.read("{'order_id':7,'paid':true}", "Lomboks$Order"))
          .hasMessageContaining("field \"from\" of Order is missing");
      assertThatThrownBy(() -> compiled.read("{'id':'a'}", "Lomboks$Inherited"))
          .hasMessageContainingAll("[id]", "@NoArgsConstructor");
    }
  }
}
