package dev.caryatid.testkit;

import static dev.caryatid.testkit.Check.Layout.ONE_PROCESS;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.Extension;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.TestTemplateInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContextProvider;

/** Turns a {@link Check} into its runs, and gives each a network that it closes afterwards. */
final class CheckRuns implements TestTemplateInvocationContextProvider {
  @Override
  public boolean supportsTestTemplate(ExtensionContext context) {
    return true;
  }

  @Override
  public boolean mayReturnZeroTestTemplateInvocationContexts(ExtensionContext context) {
    return true;
  }

  @Override
  public Stream<TestTemplateInvocationContext> provideTestTemplateInvocationContexts(
      ExtensionContext context) {
    BusContract contract =
        context.getRequiredTestInstances().findInstance(BusContract.class).orElseThrow();
    Check check = context.getRequiredTestMethod().getAnnotationsByType(Check.class)[0];
    List<String> dialects = check.dialects() ? List.of("0.1", "0.12") : List.of("0.1");
    return Stream.of(check.value())
        .filter(layout -> !check.extended() || contract.carriesHeadersAndGathers())
        .filter(layout -> layout == ONE_PROCESS || contract.spansProcesses())
        .flatMap(layout -> dialects.stream().map(dialect -> new Network(contract, layout, dialect)))
        .map(Run::new);
  }

  private record Run(Network network)
      implements TestTemplateInvocationContext, ParameterResolver, AfterEachCallback {
    @Override
    public String getDisplayName(int invocationIndex) {
      return network.toString();
    }

    @Override
    public List<Extension> getAdditionalExtensions() {
      return List.of(this);
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
      return parameter.getParameter().getType() == Network.class;
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
      return network;
    }

    @Override
    public void afterEach(ExtensionContext context) {
      network.close();
    }
  }
}
