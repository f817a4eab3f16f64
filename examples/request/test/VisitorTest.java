import dev.caryatid.testkit.Probe;
import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class VisitorTest {
  @RegisterExtension
  final TestProcess process =
      TestProcess.of("[module.visitor]\nnames = ['Ada', 'Grace']", Visitor.class).serialize();

  @Test
  void asksOnceForEachName() {
    Probe<Greeter.Hello> asked = process.stub("greet", Greeter.Hello.class, (topic, hello) -> "Hi");
    asked.expect(new Greeter.Hello("Ada"));
    asked.expect(new Greeter.Hello("Grace"));
    asked.expectNone();
  }
}
