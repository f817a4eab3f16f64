package dev.caryatid.messagetypes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.caryatid.sdk.Tuple;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jetbrains.kotlin.cli.common.ExitCode;
import org.jetbrains.kotlin.cli.jvm.K2JVMCompiler;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KotlinTest {
  /** Only the second lists a sealed class's subclasses and parameters' names for Java. */
  @ParameterizedTest
  @ValueSource(strings = {"-jvm-target 1.8", "-jvm-target 21 -java-parameters"})
  void kotlinClassesAreMessages(String flags, @TempDir Path classes) throws Exception {
    compile(flags, classes);
    try (var compiled = new Compiled(classes)) {
      compiled.assertAllRoundTrip("shop.MessagesKt", 7);

      assertThat(Compiled.write(compiled.read("{'order_id':7}", "shop.Order")))
          .startsWith(
              "{'order_id':7,'note':null,'is_paid':false,'copies':1,'coupon':'none','tags':['new']");
      assertThat(
              compiled.read("{'order_id':7,'coupon':null,'copies':null,'paid':true}", "shop.Order"))
          .asString()
          .contains("isPaid=true, copies=1, coupon=null");
      assertThat(compiled.read("{'sku':'a'}", "shop.Line")).asString().contains("count=1");
      assertThatThrownBy(() -> compiled.read("{'is_paid':true,'name':null}", "shop.Mutable"))
          .hasMessageContaining("field \"name\" of Mutable is missing or null");

      assertThat(compiled.read("'Closed'", "shop.Event"))
          .isSameAs(compiled.type("shop.Event$Closed").getField("INSTANCE").get(null));
      assertThat(compiled.read("{'Text':'a'}", "shop.Event")).hasToString("Text(text=a)");
      assertThat(compiled.read("'Closed'", "shop.Event$Text")).isNull();
    }
  }

  private static void compile(String flags, Path classes) throws Exception {
    List<String> path = new ArrayList<>();
    for (Class<?> type : List.of(kotlin.Unit.class, Tuple.class, JsonProperty.class)) {
      path.add(Compiled.jarOf(type));
    }
    List<String> arguments = new ArrayList<>(List.of(flags.split(" ")));
    arguments.addAll(List.of("-no-stdlib", "-no-reflect", "-d", classes.toString()));
    arguments.addAll(List.of("-cp", String.join(File.pathSeparator, path)));
    arguments.add(Compiled.resource("Messages.kt"));
    var output = new ByteArrayOutputStream();
    ExitCode result =
        new K2JVMCompiler()
            .exec(
                new PrintStream(output, true, StandardCharsets.UTF_8),
                arguments.toArray(String[]::new));
    assertThat(result).as(output.toString(StandardCharsets.UTF_8)).isEqualTo(ExitCode.OK);
  }
}
