package dev.caryatid.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.process.Caryatid;
import dev.caryatid.process.spi.BusProvider;
import dev.caryatid.sdk.NoHandlerException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The page's example, compiled apart from our modules and found as a service. */
class WritingABusTest {
  @Test
  void theExampleCarriesEventsRequestsAndGathers(@TempDir Path folder) throws Exception {
    String page = Files.readString(Programs.CHECKOUT.resolve("docs/writing-a-bus.md"));
    Path source =
        Files.writeString(folder.resolve("LoftProvider.java"), page.split("```(java)?\n", -1)[1]);
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, source.toString()))
        .isZero();
    Files.writeString(
        Files.createDirectories(folder.resolve("META-INF/services"))
            .resolve(BusProvider.class.getName()),
        "LoftProvider");
    ClassLoader before = Thread.currentThread().getContextClassLoader();
    try (var loader = new URLClassLoader(new URL[] {folder.toUri().toURL()}, before)) {
      Thread.currentThread().setContextClassLoader(loader);
      Caryatid.Builder builder = Caryatid.builder().configText("[message-bus.b]\nclass = 'loft'");
      try (Caryatid near = builder.build().start();
          Caryatid far = builder.build().start()) {
        var inbox = far.bus().inbox("news.#", String.class);
        far.bus().handle("ask", Integer.class, (topic, n) -> n + 1);
        near.bus().publish("news", "hello");
        assertThat(near.bus().request("ask", 1, Integer.class)).isEqualTo(2);
        near.bus().handle("ask", Integer.class, (topic, n) -> n + 2);

        assertThat(inbox.read(Duration.ofMinutes(1)).orElseThrow().message()).isEqualTo("hello");
        assertThat(near.bus().gather("ask", 1, Integer.class).values())
            .containsExactlyInAnyOrder(2, 3);
        assertThatThrownBy(() -> near.bus().request("nobody", 1, Integer.class))
            .isInstanceOf(NoHandlerException.class);
      }
    } finally {
      Thread.currentThread().setContextClassLoader(before);
    }
  }
}
