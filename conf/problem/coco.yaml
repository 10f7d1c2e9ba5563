about: COCO's further suites, by problem.suite and problem.function_id (needs the extra 'coco')
builder: problems.suites.coco:coco

suite: bbob-mixint # or bbob-noisy, bbob-constrained, bbob-biobj, bbob-largescale
function_id: 1 # COCO's number; those of bbob-noisy start at 101
dim: 5
instance: 1

budget: 5000
tolerance: 1e-8
seeds: 15
