package dev.caryatid.messagetypes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.List;

/** Classes compiled for a test, in a child class loader as the command loads a user's jars. */
final class Compiled implements AutoCloseable {
  static final Codec CODEC = new Codec(Dialect.V0_12, 1 << 20);

  private final URLClassLoader loader;

  Compiled(Path classes) throws IOException {
    loader = new URLClassLoader(new URL[] {classes.toUri().toURL()}, getClass().getClassLoader());
  }

  static String resource(String name) throws Exception {
    return Path.of(Compiled.class.getResource("/" + name).toURI()).toString();
  }

  static String jarOf(Class<?> type) throws Exception {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
  }

  Class<?> type(String name) throws ClassNotFoundException {
    return loader.loadClass(name);
  }

  /** Takes JSON with single quotes. */
  Object read(String json, String type) throws ClassNotFoundException {
    return CODEC.fromJson(json.replace('\'', '"'), type(type));
  }

  static String write(Object message) {
    return CODEC.toJson(message).replace('"', '\'');
  }

  void assertAllRoundTrip(String owner, int count) throws Exception {
    List<?> samples = (List<?>) type(owner).getMethod("samples").invoke(null);
    assertThat(samples).hasSize(count);
    for (Object sample : samples) {
      assertThat(CODEC.whyUnreadable(sample.getClass())).isEmpty();
      Object received = CODEC.decode(CODEC.encode(sample), sample.getClass());
      assertThat(received).isEqualTo(sample);
    }
  }

  @Override
  public void close() throws IOException {
    loader.close();
  }
}
