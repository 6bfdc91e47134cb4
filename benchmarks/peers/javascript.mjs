// The JavaScript engine's side. It runs in the folder where its packages are installed.
//   rules                 prints modele-social
//   steps RULES WORK      prints, for each measure, the seconds for a step and the answers
//   once RULES WORK       answers the first situation, from JSON or YAML
import { readFileSync } from 'node:fs'
import Engine from 'publicodes'

const [task, rulesFile, workFile] = process.argv.slice(2)
const text = (file) => readFileSync(file, 'utf8')
const quiet = () => {}
const engineOf = (rules) => new Engine(rules, { logger: { log: quiet, warn: quiet, error: quiet }, warn: false })

if (task === 'rules') {
  console.log(JSON.stringify((await import('modele-social')).default))
} else {
  const rules = rulesFile.endsWith('.json') ? JSON.parse(text(rulesFile)) : (await import('yaml')).parse(text(rulesFile))
  const { questions, start, measures } = JSON.parse(text(workFile))
  let engine = engineOf(task === 'once' ? rules : structuredClone(rules))
  const answers = () => questions.map((rule) => engine.evaluate(rule).nodeValue ?? null)
  const changes = {
    set_situation: (situation) => engine.setSituation(situation),
    update_situation: (some) => engine.setSituation(some, { keepPreviousSituation: true }),
    // It has no way to edit a rule but to load them all again.
    update_rules: (edit) => (engine = engineOf(structuredClone(Object.assign(rules, edit)))).setSituation(start),
  }
  const report = {}
  for (let round = 0; round < (task === 'once' ? 1 : 10); round++) {
    engine.setSituation(start)
    report.start = answers()
  }
  for (const [name, { change, steps }] of task === 'once' ? [] : Object.entries(measures)) {
    engine.setSituation(start)
    const began = performance.now()
    const found = steps.map((step) => (changes[change](step), answers()))
    report[name] = [(performance.now() - began) / 1000 / steps.length, found]
  }
  console.log(JSON.stringify(report))
}
