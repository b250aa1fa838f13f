<?xml version="1.0"?>
<!-- An example BenchExec definition. docs/benchmarks.md gives the command. -->
<benchmark tool="cluster.hornpipe" timelimit="60 s" memlimit="2 GB" cpuCores="2">
  <rundefinition name="default"/>
  <rundefinition name="sat-learner">
    <option name="--engine">sat</option>
  </rundefinition>

  <tasks name="protocols">
    <include>../protocols/*.smt2</include>
  </tasks>
  <tasks name="paper">
    <include>../examples/paper/*.smt2</include>
  </tasks>
</benchmark>
